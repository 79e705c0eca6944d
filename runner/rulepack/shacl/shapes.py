"""A shapes graph, with its terms as SPARQL text, and the faults that were found in it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from itertools import count

from pyoxigraph import Literal

from rulepack.errors import Location, RulepackError, raise_together
from rulepack.files import Document
from rulepack.sparql.tokens import Source, shortened
from rulepack.sparql.tree import OWN_VARIABLE, Route
from rulepack.terms import PREFIXES

SH = f"<{PREFIXES['sh']}"
_REPEATS = {"zeroOrMorePath": "*", "oneOrMorePath": "+", "zeroOrOnePath": "?"}
_DEEPEST = 30
_TRUE = f'"true"^^<{PREFIXES["xsd"]}boolean>'


@cache
def term(name: str) -> str:
    """A well-known prefixed name, by default of SHACL's, in full. One that is in full stays."""
    prefix, _, local = name.rpartition(":")
    return name if name.startswith("<") else f"<{PREFIXES[prefix or 'sh']}{local}>"


def is_blank(node: str) -> bool:
    return node.startswith("_:")


def local_name(iri: str) -> str:
    return re.split("[#/:]", iri[1:-1].rstrip("#/"))[-1]


class Shapes:
    """Methods take a predicate in full or as a prefixed name, without the prefix for SHACL's own."""

    def __init__(self, documents: Iterable[Document]) -> None:
        self._values: dict[str, dict[str, list[str]]] = {}
        self._places: dict[tuple[str, str], tuple[Document, int]] = {}
        self._parents: dict[str, str] = {}
        self._serials = count(1)
        self._faults: list[RulepackError] = []
        self._subject = self._node = ""
        self.documents = list(documents)
        self.name = ", ".join(document.name for document in self.documents)
        self.literals: dict[str, Literal] = {}
        self.warnings: list[str] = []
        seen = set()
        for document in self.documents:
            for triple, line in document.numbered():
                node, predicate, value = statement = str(triple.subject), str(triple.predicate), str(triple.object)
                if statement not in seen:
                    seen.add(statement)
                    self._values.setdefault(node, {}).setdefault(predicate, []).append(value)
                    self._places.setdefault((node, predicate), (document, line))
                if isinstance(triple.object, Literal):
                    self.literals[value] = triple.object
                elif is_blank(value):
                    self._parents.setdefault(value, node)

    def all(self, node: str, name: str) -> list[str]:
        return self._values.get(node, {}).get(term(name), [])

    def one(self, node: str, name: str) -> str:
        """The only value, or "" if there is none."""
        first, *more = self.all(node, name) or [""]
        if more:
            raise self.malformed(f"it has several values of {self.short(term(name))}", "give one", node, name)
        return first

    def predicates(self, node: str) -> list[str]:
        return list(self._values.get(node, ()))

    def own_terms(self, node: str) -> set[str]:
        """The local names of the node's SHACL properties."""
        return {predicate[len(SH) : -1] for predicate in self.predicates(node) if predicate.startswith(SH)}

    def keywords(self) -> set[str]:
        return {name for node in self._values for name in self.own_terms(node)}

    def having(self, *names: str) -> list[str]:
        predicates = set(map(term, names))
        return [node for node, values in self._values.items() if not predicates.isdisjoint(values)]

    @property
    def has_rules(self) -> bool:
        return bool(self.having("rule", "construct", "predicate"))

    def is_a(self, node: str, *names: str) -> bool:
        return not self.closure(self.all(node, "rdf:type"), "rdfs:subClassOf").isdisjoint(map(term, names))

    def closure(self, nodes: Iterable[str], name: str) -> set[str]:
        found, todo = set(), list(nodes)
        while todo:
            if (node := todo.pop()) not in found:
                found.add(node)
                todo += self.all(node, name)
        return found

    def text(self, literal: str) -> str:
        if literal not in self.literals:
            raise self.malformed(
                f"{self.short(literal) or 'nothing'} stands where a literal is needed", "put it in quotes"
            )
        return self.literals[literal].value

    def is_true(self, node: str, name: str) -> bool:
        """The standard knows only `true`, so "1" switches nothing on."""
        return _TRUE in self.all(node, name)

    def number(self, node: str, name: str) -> float:
        """0 if the node has none."""
        try:
            return float(self.text(value)) if (value := self.one(node, name)) else 0
        except ValueError:
            raise self.malformed(f"its sh:{name} is not a number", "write one, without quotes", node, name) from None

    def members(self, node: str) -> list[str]:
        found, seen = [], set()
        while node != term("rdf:nil"):
            if node in seen or not (first := self.one(node, "rdf:first")):
                raise self.malformed("it needs a list, and has none that is well formed", "write ( one two three )")
            seen.add(node)
            found.append(first)
            node = self.one(node, "rdf:rest")
        return found

    def constant(self, node: str) -> str:
        if is_blank(node):
            raise self.refuse("it uses a blank node as a value, which no request can name", "give the node an IRI")
        return node

    def path(self, node: str, depth: int = 0) -> Route:
        if node.startswith("<") and node != term("rdf:nil"):
            return Route(node)
        self.limit(depth)
        steps = node if self.one(node, "rdf:first") else self.one(node, "alternativePath")
        if steps and (parts := tuple(self.path(step, depth + 1) for step in self.members(steps))):
            return Route("/" if steps == node else "|", parts) if parts[1:] else parts[0]
        kinds = [
            (mark, inner) for name, mark in (_REPEATS | {"inversePath": "^"}).items() for inner in self.all(node, name)
        ]
        if len(kinds) != 1:
            hint = "write a predicate's IRI, a list of paths, or one of sh:inversePath, sh:alternativePath and the like"
            raise self.malformed("it holds an sh:path that is no SHACL path", hint)
        return Route(kinds[0][0], (self.path(kinds[0][1], depth + 1),))

    def query(self, node: str, name: str) -> Source:
        """The text of sh:construct, sh:select or sh:ask. Declarations that it names outrank the others in the file."""
        named = self.closure(self.all(node, "prefixes"), "owl:imports")
        prefixes = self._fallback_prefixes | dict(self._declared(named))
        title = f"{self.place(node, name)}, in the sh:{name} of {self._subject or self.title(node)}"
        return Source(title, self.text(self.one(node, name)), prefixes)

    def variable(self, name: str = "?node") -> str:
        """One that no rule has."""
        return f"{OWN_VARIABLE}{name[1:]}_{next(self._serials)}"

    def limit(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise self.refuse(f"it refers to itself, or is nested more than {_DEEPEST} deep")

    @cached_property
    def prefixes(self) -> dict[str, str]:
        return PREFIXES | {name: iri for document in self.documents for name, iri in document.prefixes().items()}

    def short(self, text: str) -> str:
        return "[]" if is_blank(text) else shortened(text, self.prefixes)[0]

    def title(self, node: str) -> str:
        """What to call a node. A blank one goes by the named node that holds it, or else by its target."""
        seen = set()
        while is_blank(node) and node in self._parents and node not in seen:
            seen.add(node)
            node = self._parents[node]
        if not is_blank(node):
            return self.short(node)
        names = sorted(name for name in self.own_terms(node) if name.startswith("target"))
        return f"[ sh:{names[0]} {self.short(self.all(node, names[0])[0])} ]" if names else "[]"

    def where(self, node: str, name: str = "") -> Location:
        """The file and line of one of the node's properties, or of its first."""
        document, line = self._place(node, name)
        return Location(document.name, line)

    def place(self, node: str, name: str = "") -> str:
        return str(self.where(node, name)).strip()

    @contextmanager
    def about(self, node: str, subject: str) -> Iterator[None]:
        """Messages name this subject. A fault ends the block, and waits for `raise_faults`."""
        before, self._node, self._subject = (self._node, self._subject), node, subject
        try:
            yield
        except RulepackError as fault:
            self._faults.append(fault)
        finally:
            self._node, self._subject = before

    def refuse(self, reason: str, hint: str = "", node: str = "", name: str = "") -> RulepackError:
        hint = hint or "write it in plain SPARQL, or mark it sh:deactivated true"
        return self._fault(f"cannot be translated: {reason}", hint, node, name)

    def malformed(self, reason: str, hint: str, node: str = "", name: str = "") -> RulepackError:
        return self._fault(f"is not well formed: {reason}", hint, node, name)

    def raise_faults(self) -> None:
        """Raise all the faults so far, as one."""
        raise_together(self.name, self._faults)

    def _fault(self, cause: str, hint: str, node: str, name: str) -> RulepackError:
        document, line = self._place(node or self._node, name)
        return RulepackError(f"{self._subject or self.name} {cause}", where=document.location(line), hint=hint)

    def _place(self, node: str, name: str) -> tuple[Document, int]:
        predicates = [term(name)] if name and self.all(node, name) else self.predicates(node)
        return self._places[node, predicates[0]] if predicates else (self.documents[0], 0)

    @cached_property
    def _fallback_prefixes(self) -> dict[str, str]:
        return self.prefixes | dict(self._declared(self.having("declare")))

    def _declared(self, nodes: Iterable[str]) -> Iterator[tuple[str, str]]:
        for declaration in (found for node in sorted(nodes) for found in self.all(node, "declare")):
            namespace = self.one(declaration, "namespace")
            iri = self.literals[namespace].value if namespace in self.literals else namespace[1:-1]
            yield self.text(self.one(declaration, "prefix")), iri
