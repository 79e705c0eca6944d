"""A file of RDF: parsed strictly and natively where it is clean, and mended where it is not."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from operator import attrgetter
from pathlib import Path
from typing import IO

import pyoxigraph
from pyoxigraph import DefaultGraph, NamedNode, QuadParser, RdfFormat, Triple

from rulepack import activity
from rulepack.errors import Location, RulepackError
from rulepack.files import decoding, formats, lexing, protection, sssom
from rulepack.files.content import Content, Warn
from rulepack.files.document import Document
from rulepack.files.mending import Mender

_HINTS = {
    "has not been declared": "declare it at the top of the file, as in @prefix ex: <http://example.org/> .",
    "end of file": "the file may be cut short, or lack a closing quote, bracket or full stop",
    "dot": "a statement ends with a full stop; check the end of the line before, too",
}
_STANDARD_INPUT = 0
_ODD_NUMBER = re.compile(rb"[\s,()>\]](?:\+\d|-0|-?(?:0\d|\d*\.\d|\d+\.?[eE][-+\d]))")
_DECLARATION = re.compile(rb"prefix\s*[^\s:]*:\s*<")


class FileDocument(Document):
    """Encoding and limits are checked at once. Syntax is checked by the first reader, to spare a pass."""

    def __init__(self, path: Path | None, warn: Warn) -> None:
        protection.note_read(path or _STANDARD_INPUT)
        content = decoding.as_utf8(Content.of(path), warn)
        self.name = content.name
        self._warn = warn
        self._path = path
        self._base = (path or Path("stdin")).resolve().as_uri()
        self._named = formats.by_extension(path) if path else None
        if sssom.is_table(content, path):
            content, self._named = sssom.as_n_triples(decoding.with_line_feeds(content), warn), RdfFormat.N_TRIPLES
        self._formats = formats.candidates(content, self._named)
        self._format = self._formats[0]
        self._prefixes: dict[str, str] | None = None
        self._is_valid = self._is_mended = self._is_compared = False
        if self._format == RdfFormat.RDF_XML:
            from rulepack.files import rdfxml

            content, self._prefixes = rdfxml.prepare(decoding.with_line_feeds(content))
        elif self._format == RdfFormat.JSON_LD:
            lexing.check_depth(content, lexing.MAX_JSON_DEPTH)
        else:
            content = decoding.with_line_feeds(content, spare_mixed=True)
            lexing.check_turtle_depth(content)
        self._content = content

    def triples(self) -> Iterator[Triple]:
        self._validate()
        return self._triples(rename=True)

    def prefixes(self) -> dict[str, str]:
        self._validate()
        if self._prefixes is None:  # Most files declare all at the top, which a count of declarations shows.
            first = self.first_prefixes()
            if sum(len(_DECLARATION.findall(block.lower())) for block in self._content.blocks()) == len(first):
                self._prefixes = first
            else:
                self._parse_strictly(self._format)
        return dict(self._prefixes or {})

    def is_empty(self) -> bool:
        with suppress(SyntaxError), self._parser(self._content, self._format) as quads:
            if next(quads, None) is not None:  # This spares the check of the whole file that `triples` makes.
                return False
        return super().is_empty()

    def first_prefixes(self) -> dict[str, str]:
        if self._prefixes is not None or not self._is_valid:
            return self.prefixes()
        with self._parser(self._content, self._format) as quads:
            next(quads, None)
            return quads.prefixes

    def compare_with(self, other: Document | None) -> None:
        self._is_compared = True
        if isinstance(other, FileDocument):
            self._base = other._base

    def numbered(self) -> Iterator[tuple[Triple, int]]:
        self._validate()
        if self._is_mended or self._format == RdfFormat.JSON_LD:
            yield from super().numbered()
            return
        with self._content.open() as stream:
            lines = _Lines(stream)
            for quad in pyoxigraph.parse(lines, self._format, base_iri=self._base, rename_blank_nodes=True):  # type: ignore[arg-type]
                yield quad.triple, lines.number

    def location(self, line: int) -> Location:
        return self._content.location(line) if line else Location(self.name)

    def may_have_written_forms(self) -> bool:
        if self._format not in formats.TURTLE_FAMILY:
            return True
        head = self._content.head(1 << 14).lower()
        is_by_line = self._format in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS) and b"prefix " not in head
        return any(b"^^" in block or (not is_by_line and _ODD_NUMBER.search(block)) for block in self._content.blocks())

    def write(self, output: IO[bytes]) -> None:
        # Renaming blank nodes would take memory for each one.
        self._validate()
        pyoxigraph.serialize(self._triples(rename=False), output, RdfFormat.N_TRIPLES)

    def add_to(self, store: pyoxigraph.Store, graph: NamedNode) -> None:
        if not self._is_valid and not self._format.supports_datasets:
            try:
                self._bulk_load(store, graph)
            except (SyntaxError, MemoryError):
                pass  # The loader commits nothing unless it reaches the end.
            else:
                self._accept(self._format)
                return
        self._validate()
        if self._format.supports_datasets:
            super().add_to(store, graph)
        else:
            self._bulk_load(store, graph)

    def _bulk_load(self, store: pyoxigraph.Store, graph: NamedNode) -> None:
        with self._content.open() as whole, activity.reading("read", whole, self._content.size) as stream:
            store.bulk_load(stream, self._format, base_iri=self._base, to_graph=graph)

    def _triples(self, *, rename: bool) -> Iterator[Triple]:
        with self._parser(self._content, self._format, rename=rename) as quads:
            yield from map(attrgetter("triple"), quads)

    @contextmanager
    def _parser(
        self, content: Content, syntax: RdfFormat, *, rename: bool = False, lenient: bool = False
    ) -> Iterator[QuadParser]:
        with content.open() as stream:
            try:
                yield pyoxigraph.parse(stream, syntax, base_iri=self._base, rename_blank_nodes=rename, lenient=lenient)
            except MemoryError:
                raise RulepackError(
                    f"{self.name} holds a term or comment of over {lexing.MAX_TERM_BYTES >> 20} MB, which is the limit",
                    hint="look for a quote that is never closed",
                ) from None

    def _validate(self) -> None:
        """Settle on a syntax in which the content parses, or raise the error of the one that got furthest."""
        if self._is_valid:
            return
        # A strict JSON-LD parser drops a malformed IRI or tag without a word, so it proves nothing.
        for syntax in self._formats if self._format != RdfFormat.JSON_LD else ():
            try:
                self._parse_strictly(syntax)
            except SyntaxError:
                continue
            self._format = syntax
            self._accept(syntax)
            self._mention_graphs(self._content, syntax)
            return
        self._mend()

    def _parse_strictly(self, syntax: RdfFormat) -> None:
        with self._parser(self._content, syntax) as quads:
            deque(quads, maxlen=0)
            self._prefixes = self._prefixes or quads.prefixes

    def _mend(self) -> None:
        """Replace the content by N-Triples with valid terms."""
        mender = Mender(self.name)
        content = self._content
        if self._format in formats.TURTLE_FAMILY:
            content = lexing.hyphenate_languages(content, mender.languages)
        failures = []
        for syntax in self._formats:
            try:
                with self._parser(content, syntax, lenient=True) as quads:
                    mended = content.rewritten(_serialized(mender.triples(quads)))
                    self._prefixes = self._prefixes or quads.prefixes
                # A lenient parser lets more through than was mended.
                with self._parser(mended, RdfFormat.N_TRIPLES) as quads:
                    deque(quads, maxlen=0)
            except SyntaxError as error:
                failures.append((error, syntax))
                continue
            mender.report(self._warn)
            self._mention_graphs(content, syntax)
            if not mended.head(1):
                self._warn(f"{self.name} holds no triples; a JSON key counts only if a @context defines it")
            self._content, self._format, self._is_mended = mended, RdfFormat.N_TRIPLES, True
            self._accept(syntax)
            return
        raise self._syntax_error(*max(failures, key=lambda failure: failure[0].lineno or 0))

    def _accept(self, syntax: RdfFormat) -> None:
        self._is_valid = True
        if not self._content.head(1) and syntax != RdfFormat.JSON_LD:
            self._warn(f"{self.name} is empty")
        elif self._path and syntax != self._named:
            self._warn(f"{self.name} was read as {syntax.name}, which its extension does not say")

    def _mention_graphs(self, content: Content, syntax: RdfFormat) -> None:
        if self._is_compared and syntax.supports_datasets:
            with self._parser(content, syntax, lenient=True) as quads:
                if any(not isinstance(quad.graph_name, DefaultGraph) for quad in quads):
                    cause = f"the named graphs of {self.name} are merged, so a move between them is no change"
                    self._warn(f"{cause}; to see one, compare graph by graph")

    def _syntax_error(self, error: SyntaxError, syntax: RdfFormat) -> RulepackError:
        problem = re.sub(r"^Parser error (at|between) line [^:]*: ", "", error.msg)[:300]
        if "remote context" in problem:
            return RulepackError(
                f"{self.name} refers to a JSON-LD context elsewhere, and those are never fetched",
                hint='download the context, and put it in place of its address under "@context"',
            )
        if error.lineno:
            width = (error.end_offset or 0) - (error.offset or 0) if error.end_lineno == error.lineno else 1
            where = self._content.location(error.lineno, error.offset or 0, width)
        else:
            where = self._stopping_place(syntax)
        hint = next((hint for clue, hint in _HINTS.items() if clue in problem), "correct it, or export the data again")
        return RulepackError(f"this is not valid {syntax.name}: {problem}", where=where, hint=hint)

    def _stopping_place(self, syntax: RdfFormat) -> Location:
        """The RDF/XML parser names no line, so feed it one at a time and see where it stops."""
        if syntax == RdfFormat.RDF_XML:
            with self._content.open() as stream:
                lines = _Lines(stream)
                try:
                    deque(pyoxigraph.parse(lines, syntax, base_iri=self._base, lenient=True), maxlen=0)  # type: ignore[arg-type]
                except SyntaxError:
                    return self._content.location(lines.number)
        return Location(self.name)


class _Lines:
    def __init__(self, stream: IO[bytes]) -> None:
        self.number = 0
        self._stream = stream
        self._last = b"\n"

    def read(self, size: int) -> bytes:
        self.number += self._last.endswith(b"\n")
        self._last = self._stream.readline(size)
        return self._last


def _serialized(triples: Iterator[Triple]) -> Iterator[bytes]:
    while chunk := pyoxigraph.serialize(islice(triples, 10_000), format=RdfFormat.N_TRIPLES):
        yield chunk
