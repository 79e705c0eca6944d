"""An SSSOM table of mappings as triples, also after a spreadsheet has quoted, padded or re-separated it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pyoxigraph import NamedNode

from rulepack.errors import RulepackError
from rulepack.files.content import Content, Warn
from rulepack.terms import PREFIXES

_NEEDED = ("subject_id", "predicate_id", "object_id")
_BUILT_IN = {name: PREFIXES[name] for name in ("owl", "rdf", "rdfs")} | {
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sssom": "https://w3id.org/sssom/",
}
_SAME, _DIFFERENT = (_BUILT_IN["owl"] + name for name in ("sameAs", "differentFrom"))
_IDENTITIES = {_SAME, _BUILT_IN["skos"] + "exactMatch"}
_NO_TERM = _BUILT_IN["sssom"] + "NoTermFound"
_COLUMNS = re.compile(r'^(?!"?#)(?:.*[\t,;])?[ "]*(?:subject|predicate|object)_id[ "]*([\t,;])', re.MULTILINE | re.I)
_PREFIX = re.compile(r"""#\s+["']?([\w.-]+)["']?:\s+["']?([a-zA-Z][\w+.-]*:[^\s"]*?)["']?\s*""")
_HEAD = 1 << 20


def is_table(content: Content, path: Path | None) -> bool:
    """By its extension, or else by its first line that is no comment."""
    if path and path.name.lower().removesuffix(".gz").endswith((".tsv", ".csv")):
        return True
    lines = content.head(1 << 14).decode(errors="replace").splitlines()
    first = next((line for line in lines if line.strip('\t,; "') and not line.lstrip('"').startswith("#")), "")
    return bool(re.fullmatch(r'[\w\t,; "]+', first) and _COLUMNS.match(first))


def as_n_triples(content: Content, warn: Warn) -> Content:
    """A row that says two things are the same gives owl:sameAs, or owl:differentFrom with the modifier Not."""
    return content.rewritten(line.encode() for line in _Table(content).lines(warn))


class _Table:
    def __init__(self, content: Content) -> None:
        self._content = content
        self._prefixes = dict(_BUILT_IN)
        self._line = 1
        if not (found := _COLUMNS.search(content.head(_HEAD).decode(errors="replace"))):
            hint = f"a table is read as SSSOM, and needs the columns {', '.join(_NEEDED)}; convert other data to RDF"
            raise RulepackError(f"{content.name} is a table, but not one of mappings", hint=hint)
        self._separator = found[1]

    def lines(self, warn: Warn) -> Iterator[str]:
        noted: Counter[str] = Counter()
        for row in self._rows():
            subject, predicate, value = (self._iri(row, column) for column in _NEEDED)
            modifier = row.get("predicate_modifier", "")
            if modifier.lower() not in ("", "not"):
                raise self._error(f"the predicate_modifier is {modifier!r}", "write Not to reject a pair, or nothing")
            if _NO_TERM in (subject, value):
                noted["rows that map to sssom:NoTermFound were skipped"] += 1
            elif predicate in (*_IDENTITIES, _DIFFERENT):
                is_same = (predicate != _DIFFERENT) != bool(modifier)
                yield f"<{subject}> <{_SAME if is_same else _DIFFERENT}> <{value}> .\n"
            elif modifier:
                noted[f"rows that deny {row['predicate_id']} were skipped"] += 1
            else:
                noted[f"rows with {row['predicate_id']} neither accept nor reject a link"] += 1
                yield f"<{subject}> <{predicate}> <{value}> .\n"
        for what, count in noted.items():
            warn(f"{self._content.name}: {what}: {count:,}")

    def _rows(self) -> Iterator[dict[str, str]]:
        columns: list[str] = []
        for cells in self._cells():
            if cells[0].startswith("#"):
                if declared := _PREFIX.fullmatch(self._separator.join(cells).rstrip(self._separator)):
                    self._prefixes[declared[1]] = declared[2]
            elif columns:
                yield dict(zip(columns, cells, strict=False))
            else:
                columns = [cell.lower() for cell in cells]
                if missing := [name for name in _NEEDED if name not in columns]:
                    raise self._error(f"the table has no column {missing[0]}", f"SSSOM needs {', '.join(_NEEDED)}")

    def _cells(self) -> Iterator[list[str]]:
        with io.TextIOWrapper(self._content.open(), "utf-8", newline="") as text:
            reader = csv.reader(text, delimiter=self._separator, strict=True)
            try:
                for cells in reader:
                    if any(stripped := [cell.strip() for cell in cells]):
                        yield stripped
                    self._line = reader.line_num + 1
            except csv.Error as error:
                raise self._error(f"this row cannot be read: {error}", "look for a quote that is not closed") from None

    def _iri(self, row: dict[str, str], column: str) -> str:
        if not (text := row.get(column, "")):
            raise self._error(f"this row has no {column}", "fill it in, or delete the row")
        prefix, colon, rest = text.strip("<>").partition(":")
        if not colon or not (prefix in self._prefixes or rest.startswith("//") or prefix == "urn" or text[0] == "<"):
            hint = "keep the table's header lines, which start with #, or write the whole IRI"
            raise self._error(f"the {column} {text} has no prefix that the curie_map declares", hint)
        try:
            return NamedNode(self._prefixes.get(prefix, f"{prefix}:") + rest).value
        except ValueError as error:
            raise self._error(f"the {column} {text} is no valid IRI: {error}", "correct it") from None

    def _error(self, problem: str, hint: str) -> RulepackError:
        return RulepackError(problem, where=self._content.location(self._line), hint=hint)
