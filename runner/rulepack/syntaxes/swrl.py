"""Reads the SWRL rules of an RDF file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from rulepack.errors import Location, RulepackError
from rulepack.files import Document
from rulepack.shacl.shapes import Shapes, is_blank, local_name, term
from rulepack.sparql.tree import TYPE
from rulepack.syntaxes import SWRL, swrl_builtins
from rulepack.syntaxes.drafts import Draft, RuleSet, Variables, triple
from rulepack.syntaxes.values import has_datatype, is_number, plainly

_ENABLED = "<http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled>"
_SAME, _DIFFERENT = term("owl:sameAs"), term("owl:differentFrom")
_FACETS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}


def _swrl(name: str) -> str:
    return f"<{SWRL}#{name}>"


def read(path: Path, warn: Callable[[str], None]) -> RuleSet:
    graph = Shapes([document := Document.open(path, warn)])
    rules = RuleSet(str(path), prefixes=document.prefixes())
    nodes = [n for n in graph.having("rdf:type", _swrl("head")) if _is_rule(graph, n)]
    for number, node in enumerate(nodes, 1):
        labels, comments = (_texts(graph, node, name) for name in ("rdfs:label", "rdfs:comment"))
        name = " ".join("".join(labels[:1]).split()) or (f"rule-{number}" if is_blank(node) else local_name(node))
        where = document.location(graph.where(node, "rdf:type").line)
        if {"false", "0"}.intersection(_texts(graph, node, _ENABLED)):
            warn(f"{graph.place(node, 'rdf:type')}: the rule {name} is switched off, and is skipped")
            continue
        with rules.translating(name, where):
            _Rule(graph, rules, Draft(name, where, summary="".join(comments[:1]), comments=comments[1:]), warn).read(
                node
            )
    return rules


def _is_rule(graph: Shapes, node: str) -> bool:
    return _swrl("Imp") in graph.all(node, "rdf:type") or bool(graph.all(node, _swrl("head")))


def _texts(graph: Shapes, node: str, name: str) -> list[str]:
    return [graph.text(value) for value in graph.all(node, name) if value in graph.literals and graph.text(value)]


@dataclass
class _Rule:
    graph: Shapes
    rules: RuleSet
    draft: Draft
    warn: Callable[[str], None]
    variables: Variables = field(default_factory=Variables)

    def read(self, node: str) -> None:
        """With no head, a rule says that its body never holds. So it is a check."""
        body, head = (self._members(self._one(node, _swrl(side), term("rdf:nil"))) for side in ("body", "head"))
        faults, draft = len(self.rules.faults), self.draft
        triples: list[tuple[str, str, str]] = []
        calls: list[tuple[str, list[str], Location]] = []
        tests: list[tuple[str, str]] = []
        for atom in body:
            with self.rules.translating(draft.name, where := self._where(atom)):
                if name := self._one(atom, _swrl("builtin"), ""):
                    swrl_builtins.check(name, self.graph.short(name))
                    arguments = self._members(self._one(atom, _swrl("arguments")))
                    calls.append((name, list(map(self._term, arguments)), where))
                elif values := self._one(atom, _swrl("dataRange"), ""):
                    value = self._argument(atom, 1)
                    tests.append((value, self._in_range(value, values)))
                else:
                    triples.append(self._triple(atom))
        concluded = []
        for atom in head:
            with self.rules.translating(draft.name, self._where(atom)):
                if name := self._one(atom, _swrl("builtin"), ""):
                    swrl_builtins.check(name, self.graph.short(name))
                if name or self.graph.all(atom, _swrl("dataRange")):
                    raise RulepackError("its head has a built-in or a data range", hint="move that to the body")
                concluded.append(self._triple(atom))
        if len(self.rules.faults) > faults:
            return
        bound = self._match(triples)
        draft.body += swrl_builtins.in_order(calls, bound, lambda text: self.warn(f"in {draft.name}, {text}"))
        draft.body += [f"FILTER ({test})" for _, test in tests]
        for value in (*(value for value, _ in tests), *(value for own in concluded for value in own)):
            if value[0] == "?" and value not in bound:
                raise RulepackError(f"nothing binds {value}", hint="use it in an atom of the body")
        draft.head = [triple(*own) for own in concluded]
        draft.finds = None if head else [value for value in bound if value[0] == "?"]
        self.rules.drafts += [draft] * bool(head or body)

    def _match(self, triples: list[tuple[str, str, str]]) -> dict[str, None]:
        """Sameness is reflexive, symmetric and transitive, and difference is symmetric, whatever is asserted."""
        bound: dict[str, None] = {}
        lines = self.draft.body
        for subject, predicate, value in sorted(triples, key=lambda t: (t[1] == _SAME, t[2] == term("owl:Thing"))):
            if (predicate, value) == (TYPE, term("owl:Thing")) and subject in bound:
                lines.append(f"FILTER (!isLiteral({subject}))")
            elif predicate == _SAME:
                repeat = "*" if any(own in bound or own[0] != "?" for own in (subject, value)) else "+"
                lines.append(triple(subject, f"({_SAME}|^{_SAME}){repeat}", value))
            elif predicate == _DIFFERENT:
                lines.append(f"{{ {subject} {predicate} {value} }} UNION {{ {value} {predicate} {subject} }}")
            elif is_number(value):
                number = self.variables.fresh("number")
                lines += [triple(subject, predicate, number), f"FILTER ({number} = {plainly(value)})"]
            else:
                lines.append(triple(subject, predicate, value))
            bound |= dict.fromkeys((subject, value))
        return bound

    def _triple(self, atom: str) -> tuple[str, str, str]:
        if kind := self._one(atom, _swrl("classPredicate"), ""):
            if not kind.startswith("<"):
                hint = "give the expression a named equivalent class, and run with owl-rl"
                raise RulepackError("it has an anonymous class expression", hint=hint)
            return self._argument(atom, 1), TYPE, kind
        kinds = self.graph.all(atom, "rdf:type")
        predicate = _SAME * (_swrl("SameIndividualAtom") in kinds) or self._one(atom, _swrl("propertyPredicate"), "")
        predicate = predicate or _DIFFERENT * (_swrl("DifferentIndividualsAtom") in kinds)
        if not predicate:
            raise RulepackError("it has an atom of no known kind", hint="give it a predicate, as Protégé does")
        subject, value = self._argument(atom, 1), self._argument(atom, 2)
        if is_blank(predicate):
            subject, predicate, value = value, self._one(predicate, "owl:inverseOf"), subject
        if not predicate.startswith("<"):
            raise RulepackError("it has a property with no name", hint="name one, or the inverse of one")
        return subject, predicate, value

    def _in_range(self, value: str, values: str) -> str:
        if not is_blank(values):
            return has_datatype(value, values)
        if members := self._one(values, "owl:oneOf", ""):
            return f"{value} IN ({', '.join(plainly(self._term(member)) for member in self._members(members))})"
        refusal = RulepackError("it has an anonymous data range", hint="use a datatype, and compare with built-ins")
        if not (base := self._one(values, "owl:onDatatype", "")).startswith("<"):
            raise refusal
        tests = [has_datatype(value, base)]
        for facet in self._members(self._one(values, "owl:withRestrictions")):
            for name in self.graph.predicates(facet):
                if local_name(name) not in _FACETS:
                    raise refusal
                tests.append(f"{value} {_FACETS[local_name(name)]} {plainly(self._term(self._one(facet, name)))}")
        return " && ".join(tests)

    def _argument(self, atom: str, number: int) -> str:
        return self._term(self._one(atom, _swrl(f"argument{number}")))

    def _term(self, node: str) -> str:
        """Protégé's own variables are known by their names, even where the file does not declare them."""
        if _swrl("Variable") in self.graph.all(node, "rdf:type") or node.startswith(("<urn:swrl#", "<urn:swrl:var#")):
            return self.variables.named(node, "node" if is_blank(node) else local_name(node))
        if not node.startswith(("<", '"')) or node.startswith("<<"):
            raise RulepackError("it has an anonymous individual, which no request can name", hint="give it an IRI")
        return node

    def _one(self, node: str, name: str, default: str | None = None) -> str:
        found = self.graph.all(node, name) or ([] if default is None else [default])
        if len(found) != 1:
            cause = f"it has {'several values' if found else 'no value'} of {self.graph.short(term(name))}"
            raise RulepackError(
                cause, where=self._where(node) if self.graph.predicates(node) else None, hint="give one"
            )
        return found[0]

    def _members(self, node: str) -> list[str]:
        try:
            return self.graph.members(node)
        except RulepackError:
            raise RulepackError("it has a list that is not well formed", hint="end it with rdf:nil") from None

    def _where(self, node: str) -> Location:
        return self.graph.documents[0].location(self.graph.where(node).line or self.draft.where.line)
