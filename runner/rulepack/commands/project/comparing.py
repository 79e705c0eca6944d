"""Finds how a source's files differ from its graph, in an embedded store, so that only the difference is written.

Both sides are files of N-Triples. Typed literals go in wrapped, so that the embedded store rewrites none of them.
"""

import gzip
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

import pyoxigraph
from pyoxigraph import NamedNode, QueryTriples, RdfFormat

from rulepack.files import Document
from rulepack.files.written import WRAPPER

HAS_BLANK = "isBlank(?s) || isBlank(?o)"
_TYPED, _WRAPPED = b'"^^<', f'"^^<{WRAPPER}'.encode()
_BLANK = re.compile(rb"^_:\S+|(?<=> )_:[^\s\"]+(?= \.$)", re.MULTILINE)
_MOST_IN_MEMORY, _LEAST_KEPT = 400_000_000, 2_000_000
"""Bytes of N-Triples."""


def _blocks(path: Path) -> Iterator[bytes]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
        while block := stream.read(1 << 22) + stream.readline():
            yield block


def merge(documents: Sequence[Document], path: Path) -> str:
    """Write the documents as one file. Gives a digest of the triples that have blank nodes, whatever their labels."""
    digest, numbers = sha256(), count()
    with path.open("wb") as merged:
        for document in documents:
            with (part := path.with_suffix(".part")).open("wb") as stream:
                document.write(stream)
            labels: dict[bytes, bytes] = defaultdict(lambda: b"_:b%d" % next(numbers))
            for block in _blocks(part):
                if b"_:" in block:
                    block = _BLANK.sub(lambda found, labels=labels: labels[found[0]], block)  # type: ignore[misc]
                    digest.update(b"".join(re.findall(rb"(?m)^(?:_:.*|.*> _:b\d+ \.)$", block)))
                merged.write(block)
            part.unlink()
    return digest.hexdigest()


def difference(old: Path, new: Path, with_blank: bool) -> tuple[Path, Path]:
    """Files of the triples that may have been added, and of those with no blank node that may have been deleted.

    The store that has the graph takes some literals for the same which differ here, and has the last word. For that it
    also gets the other values of each property that lost a literal. `with_blank` adds all triples with blank nodes.
    """
    folder = new.with_suffix(".store")
    store = pyoxigraph.Store(folder if new.stat().st_size > _MOST_IN_MEMORY else None)
    for name, path in (("urn:old", old), ("urn:new", new)):
        for block in _blocks(path):
            text = block.replace(_TYPED, _WRAPPED)
            if b"_:" in text:  # Loading would give each block blank nodes of its own.
                quads = text.replace(b" .\n", f" <{name}> .\n".encode())
                store.bulk_extend(pyoxigraph.parse(quads, RdfFormat.N_QUADS, lenient=True))
            else:
                store.bulk_load(text, RdfFormat.N_TRIPLES, to_graph=NamedNode(name), lenient=True)
    before, after = (f"GRAPH <urn:{side}> {{ ?s ?p ?o }}" for side in ("old", "new"))
    lost = f"{before} MINUS {{ {after} }} FILTER (!({HAS_BLANK}))"
    store.update(f"INSERT {{ GRAPH <urn:lost> {{ ?s ?p ?o }} }} WHERE {{ {lost} }}")
    only = "FILTER (isLiteral(?o))"
    gained = [
        f"{after} MINUS {{ {before} }} FILTER (!({HAS_BLANK}))",
        f"{{ GRAPH <urn:lost> {{ ?s ?p ?old }} FILTER (isLiteral(?old)) }} LATERAL {{ {after} }} {only}",
    ]
    if with_blank:
        gained.append(f"{after} FILTER ({HAS_BLANK})")
    paths = new.with_suffix(".added.nt"), new.with_suffix(".deleted.nt")
    for path, patterns in zip(paths, (gained, ["GRAPH <urn:lost> { ?s ?p ?o }"]), strict=True):
        triples = store.query(f"CONSTRUCT {{ ?s ?p ?o }} WHERE {{ {' UNION '.join(f'{{ {p} }}' for p in patterns)} }}")
        assert isinstance(triples, QueryTriples)
        triples.serialize(wrapped := path.with_suffix(".wrapped"), RdfFormat.N_TRIPLES)
        with path.open("wb") as stream:
            stream.writelines(block.replace(_WRAPPED, _TYPED) for block in _blocks(wrapped))
    return paths


class Copies:
    """What was last loaded into each large source. It only spares a download, and is known by that load's run."""

    def __init__(self, folder: Path, store: str) -> None:
        self._folder, self._store = folder / ".rulepack-cache", store

    def _stem(self, graph: str) -> str:
        return sha256(f"{self._store} {graph}".encode()).hexdigest()[:16]

    def find(self, graph: str, run: str) -> Path | None:
        return next((path for path in self._folder.glob(f"{self._stem(graph)}-*") if path.name[17:-6] == run), None)

    def keep(self, graph: str, run: str, triples: Path) -> None:
        with suppress(OSError):
            for path in self._folder.glob(f"{self._stem(graph)}-*"):
                path.unlink()
            if triples.stat().st_size >= _LEAST_KEPT:
                self._folder.mkdir(exist_ok=True)
                (self._folder / ".gitignore").write_text("*\n")
                part = self._folder / f"{self._stem(graph)}-{run}.part"
                with triples.open("rb") as source, gzip.open(part, "wb", compresslevel=1) as target:
                    shutil.copyfileobj(source, target)
                part.replace(part.with_suffix(".nt.gz"))
