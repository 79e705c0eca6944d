"""A shapes graph, with its terms as SPARQL text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import count

from pyoxigraph import Literal

from rulepack.errors import Location, RulepackError
from rulepack.files import Document
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import OWN_VARIABLE
from rulepack.terms import PREFIXES

SH = f"<{PREFIXES['sh']}"
_REPEATS = {"zeroOrMorePath": "*", "oneOrMorePath": "+", "zeroOrOnePath": "?"}
_DEEPEST = 20


@cache
def term(name: str) -> str:
    """A well-known prefixed name, by default of SHACL's, in full."""
    prefix, _, local = name.rpartition(":")
    return f"<{PREFIXES[prefix or 'sh']}{local}>"


def is_blank(node: str) -> bool:
    return node.startswith("_:")


class Shapes:
    """Methods take a predicate as a prefixed name, without the prefix for SHACL's own."""

    def __init__(self, documents: Iterable[Document]) -> None:
        self._values: dict[str, dict[str, list[str]]] = {}
        self._texts: dict[str, str] = {}
        self._documents = list(documents)
        self._serials = count(1)
        self.name = ", ".join(document.name for document in self._documents)
        self.context = ""
        """What is being translated, for messages."""
        for document in self._documents:
            for triple in document.triples():
                value = str(triple.object)
                known = self._values.setdefault(str(triple.subject), defaultdict(list))[str(triple.predicate)]
                if value not in known:
                    known.append(value)
                if isinstance(triple.object, Literal):
                    self._texts[value] = triple.object.value

    def all(self, node: str, name: str) -> list[str]:
        return self.objects(node, term(name))

    def objects(self, node: str, predicate: str) -> list[str]:
        return self._values.get(node, {}).get(predicate, [])

    def one(self, node: str, name: str) -> str:
        """The only value, or "" if there is none."""
        first, *more = self.all(node, name) or [""]
        if more:
            raise self.refuse(f"it has several values of sh:{name}", "give one")
        return first

    def predicates(self, node: str) -> list[str]:
        return list(self._values.get(node, ()))

    def own_terms(self, node: str) -> set[str]:
        """The local names of the node's SHACL properties."""
        return {predicate[len(SH) : -1] for predicate in self.predicates(node) if predicate.startswith(SH)}

    def having(self, name: str) -> list[str]:
        predicate = term(name)
        return [node for node, values in self._values.items() if predicate in values]

    def is_a(self, node: str, *names: str) -> bool:
        return not self._closure(self.all(node, "rdf:type"), "rdfs:subClassOf").isdisjoint(map(term, names))

    def text(self, literal: str) -> str:
        if literal not in self._texts:
            raise self.refuse(f"{literal or 'nothing'} stands where a literal is needed")
        return self._texts[literal]

    def is_true(self, node: str, name: str) -> bool:
        return any(self._texts.get(value) in ("true", "1") for value in self.all(node, name))

    def number(self, node: str, name: str) -> float:
        """0 if the node has none."""
        try:
            return float(self.text(value)) if (value := self.one(node, name)) else 0
        except ValueError:
            raise self.refuse(f"its sh:{name} is not a number") from None

    def members(self, node: str) -> list[str]:
        found, seen = [], set()
        while node != term("rdf:nil"):
            if node in seen or not (first := self.one(node, "rdf:first")):
                raise self.refuse("it holds a list that is not well formed")
            seen.add(node)
            found.append(first)
            node = self.one(node, "rdf:rest")
        return found

    def constant(self, node: str) -> str:
        if is_blank(node):
            raise self.refuse("it uses a blank node as a value, which no request can name", "give the node an IRI")
        return node

    def path(self, node: str, depth: int = 0) -> str:
        if node.startswith("<"):
            return node
        self.limit(depth)
        if self.one(node, "rdf:first"):
            return f"({'/'.join(self.path(step, depth + 1) for step in self.members(node))})"
        if choices := self.one(node, "alternativePath"):
            return f"({'|'.join(self.path(step, depth + 1) for step in self.members(choices))})"
        if inner := self.one(node, "inversePath"):
            return f"(^{self.path(inner, depth + 1)})"
        for name, mark in _REPEATS.items():
            if inner := self.one(node, name):
                return f"({self.path(inner, depth + 1)}{mark})"
        raise self.refuse("it holds an sh:path that is no SHACL path")

    def query(self, node: str, name: str) -> Source:
        """The text of sh:construct or sh:select. Declarations that it names outrank the others in the file."""
        named = self._closure(self.all(node, "prefixes"), "owl:imports")
        prefixes = self._fallback_prefixes | dict(self._declared(named))
        return Source(f"{self.name}, in the sh:{name} of {self.context}", self.text(self.one(node, name)), prefixes)

    def variable(self) -> str:
        return f"{OWN_VARIABLE}node_{next(self._serials)}"

    def limit(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise self.refuse(f"it refers to itself, or is nested more than {_DEEPEST} deep")

    def refuse(
        self, reason: str, hint: str = "write it as a plain SPARQL rule, or mark it sh:deactivated"
    ) -> Exception:
        return RulepackError(f"{self.context} cannot be translated: {reason}", where=Location(self.name), hint=hint)

    @cached_property
    def _fallback_prefixes(self) -> dict[str, str]:
        written = {name: iri for document in self._documents for name, iri in document.prefixes().items()}
        return PREFIXES | written | dict(self._declared(self.having("declare")))

    def _declared(self, nodes: Iterable[str]) -> Iterator[tuple[str, str]]:
        for declaration in (found for node in sorted(nodes) for found in self.all(node, "declare")):
            namespace = self.one(declaration, "namespace")
            yield self.text(self.one(declaration, "prefix")), self._texts.get(namespace, namespace[1:-1])

    def _closure(self, nodes: Iterable[str], name: str) -> set[str]:
        found, todo = set(), list(nodes)
        while todo:
            if (node := todo.pop()) not in found:
                found.add(node)
                todo += self.all(node, name)
        return found


def local_name(iri: str) -> str:
    return re.split("[#/:]", iri[1:-1].rstrip("#/"))[-1]
