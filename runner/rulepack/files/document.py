"""Triples that come from outside the store."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING

import pyoxigraph
from pyoxigraph import BlankNode, NamedNode, Quad, RdfFormat, Triple

from rulepack.errors import Location
from rulepack.files import graphs
from rulepack.files.content import Warn

if TYPE_CHECKING:
    import rdflib


class Document(ABC):
    """One graph, which can be read any number of times. The graphs of a dataset are merged."""

    name: str
    """How messages refer to this document."""

    @staticmethod
    def open(path: str | PathLike[str], warn: Warn = lambda _: None) -> "Document":
        """A file, or standard input for the string `-`. `warn` hears of every guess and correction."""
        from rulepack.files.parsing import FileDocument

        return FileDocument(None if path == "-" else Path(path), warn)

    @staticmethod
    def from_triples(name: str, triples: Callable[[], Iterable[Triple]]) -> "Document":
        return _Generated(name, triples)

    @staticmethod
    def from_rdflib(graph: "rdflib.Graph") -> "Document":
        return _OfRdflib(graph)

    @abstractmethod
    def triples(self) -> Iterator[Triple]:
        """Stream the triples, with blank nodes that no other call shares."""

    @abstractmethod
    def prefixes(self) -> dict[str, str]:
        """The namespaces that the document declares, by prefix. This may read all of it."""

    def is_empty(self) -> bool:
        """True if the document holds no triple."""
        return next(self.triples(), None) is None

    def first_prefixes(self) -> dict[str, str]:
        """Those that can be had without reading all of it."""
        return self.prefixes()

    def compare_with(self, other: "Document | None") -> None:  # noqa: B027 - only a file has a base, or graphs
        """Call this before reading one version of something. Its relative IRIs then mean what the other's do, and
        graph names that are left out are warned of."""

    def numbered(self) -> Iterator[tuple[Triple, int]]:
        """Each triple with the line on which it ends, or with 0 where that is unknown."""
        return ((triple, 0) for triple in self.triples())

    def location(self, line: int) -> Location:
        return Location(self.name)

    def has_callers_blank_nodes(self) -> bool:
        """True if it has blank nodes of an rdflib graph, which the caller wants back as the same nodes."""
        return False

    def __str__(self) -> str:
        return self.name

    def may_have_written_forms(self) -> bool:
        """False if a glance shows only strings, truth values and plain integers, which every store keeps."""
        return True

    def write(self, output: IO[bytes]) -> None:
        """Write N-Triples, whose blank node labels mean nothing outside them."""
        pyoxigraph.serialize(self.triples(), output, RdfFormat.N_TRIPLES)

    def add_to(self, store: pyoxigraph.Store, graph: NamedNode) -> None:
        """Add the triples to a graph of an embedded store, by the quickest way."""
        store.extend(Quad(triple.subject, triple.predicate, triple.object, graph) for triple in self.triples())


class _Generated(Document):
    def __init__(self, name: str, triples: Callable[[], Iterable[Triple]]) -> None:
        self.name = name
        self._triples = triples

    def triples(self) -> Iterator[Triple]:
        fresh: dict[BlankNode, BlankNode] = defaultdict(BlankNode)
        for s, p, o in self._triples():
            yield Triple(fresh[s] if isinstance(s, BlankNode) else s, p, fresh[o] if isinstance(o, BlankNode) else o)

    def prefixes(self) -> dict[str, str]:
        return {}


class _OfRdflib(Document):
    name = graphs.NAME

    def __init__(self, graph: "rdflib.Graph") -> None:
        self._graph = graph
        self._has_blank_nodes: bool | None = None

    def triples(self) -> Iterator[Triple]:
        return graphs.from_rdflib(self._graph)

    def prefixes(self) -> dict[str, str]:
        return graphs.prefixes(self._graph)

    def has_callers_blank_nodes(self) -> bool:
        if self._has_blank_nodes is None:
            self._has_blank_nodes = graphs.has_blank_nodes(self._graph)
        return self._has_blank_nodes
