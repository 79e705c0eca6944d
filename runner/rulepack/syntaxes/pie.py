"""Reads GraphDB's rule sets."""

import re
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path

from lark import Token

from rulepack.errors import RulepackError
from rulepack.shacl.shapes import local_name
from rulepack.sparql.writer import braces
from rulepack.syntaxes.drafts import Draft, RuleSet, Variables, checked_iri, minting, slug, triple, tuple_pattern
from rulepack.syntaxes.grammar import Node, Parsed, branches, leaves
from rulepack.terms import PREFIXES, XSD, Term

_GRAMMAR = r"""
start: (prefixes | axioms | rules)+
prefixes: _PREFICES "{" PREFIX* "}"
axioms: _AXIOMS "{" pattern* "}"
rules: _RULES "{" rule* "}"
rule: (ID | CONSISTENCY) side _LINE side
side: pattern*
pattern: _term _term _term _note*
_note: "[" (constraints | context | _CUT) "]"
constraints: _CONSTRAINT constraint (","? constraint)*
constraint: _term "!=" _term
context: _CONTEXT IRI
_term: VARIABLE | IRI | STRING

_PREFICES: /Prefi[cx]es/i
_AXIOMS: "Axioms"i
_RULES: "Rules"i
_CONSTRAINT: "Constraint"i
_CONTEXT: "Context"i
_CUT: "Cut"i
_LINE: /--+/
PREFIX: /[\w.-]*[ \t]*:[ \t]*[^\s{}]+/
ID.2: /Id[ \t]*:[ \t]*((?!\/[\/*])[^\n])*/i
CONSISTENCY.2: /Consistency[ \t]*:[ \t]*((?!\/[\/*])[^\n])*/i
VARIABLE: /\w+/
IRI: /<[^\s<>]*>/
STRING: /"[^"\n]*"(\^\^(<[^\s<>]*>|[^\s,\[\]}]+)|@[A-Za-z]+(-[A-Za-z0-9]+)*)?/
COMMENT.3: /\/\/[^\n]*|\/\*.*?\*\//s
%ignore COMMENT
%ignore /\s+/
"""
_EXPECTED = {
    **{"_PREFICES": "Prefices", "_AXIOMS": "Axioms", "_RULES": "Rules", "LBRACE": "{", "PREFIX": "prefix : IRI"},
    **{"ID": "Id: name", "VARIABLE": "a variable", "IRI": "<an:iri>", "_LINE": "a line of dashes", "RBRACE": "}"},
    **{"_CONSTRAINT": "Constraint", "_CONTEXT": "Context", "_CUT": "Cut", "__ANON_0": "!=", "RSQB": "]"},
}
_ANY_BLANK = "blank_node"


def read(path: Path, warn: Callable[[str], None]) -> RuleSet:
    return _Reader(Parsed(path, warn, _GRAMMAR, _EXPECTED), warn).read()


class _Reader:
    def __init__(self, parsed: Parsed, warn: Callable[[str], None]) -> None:
        self._parsed, self._warn, self._rules = parsed, warn, RuleSet(parsed.file)
        for line in (line for section in branches(parsed.tree, "prefixes") for line in leaves(section)):
            name, _, namespace = line.partition(":")
            self._rules.prefixes[name.strip()] = namespace.strip().strip("<>")
        self._variables = Variables()
        self._of_tuples: set[str] = set()
        """The contexts in which a predicate is a variable, so that no helper predicate can stand for it."""

    def read(self) -> RuleSet:
        parsed, rules = self._parsed, self._rules
        for pattern in parsed.tree.find_data("pattern"):
            if leaves(pattern)[1].type != "IRI":
                self._of_tuples.update(self._full(leaves(context)[0][1:-1]) for context in branches(pattern, "context"))
        axioms = 0
        for part in (part for section in branches(parsed.tree, "axioms", "rules") for part in branches(section)):
            axioms += part.data == "pattern"
            name = f"axiom-{axioms}" if part.data == "pattern" else leaves(part)[0].partition(":")[2].strip()
            draft = Draft(name or f"rule-{part.meta.line}", parsed.locate(part))
            draft.summary, draft.comments = parsed.take_comments(part)
            self._variables = Variables()
            with rules.translating(draft.name, draft.where):
                if part.data == "pattern":
                    self._rule(draft, [], [part])
                elif leaves(part, "ID"):
                    self._rule(draft, *map(branches, branches(part)))
                else:
                    self._check(draft, *map(branches, branches(part)))
        return rules

    def _check(self, draft: Draft, premises: list[Node], consequences: list[Node]) -> None:
        """Each match of the premises is a finding, unless the consequences hold."""
        known = _variables_of(premises)
        draft.finds = [self._variables[name] for name in known]
        draft.body = self._conditions(premises, known)
        if consequences:
            inner = self._conditions(consequences, [*known, *_variables_of(consequences)])
            draft.body.append(f"FILTER NOT EXISTS {braces(inner)}")
        self._rules.drafts.append(draft)

    def _rule(self, draft: Draft, premises: list[Node], consequences: list[Node]) -> None:
        known = _variables_of(premises)
        new = [name for name in _variables_of(consequences) if name not in known]
        if not consequences:
            raise RulepackError("it has no consequence", hint="write one under its line, or call it Consistency:")
        if new and not premises:
            raise RulepackError(f"{new[0]} is a variable, and there is no premise", hint="write <prefix:name>")
        draft.body = self._conditions(premises, known)
        draft.body += [f"BIND (BNODE() AS {self._variables[name]})" for name in new]
        parts = [draft]
        for pattern in consequences:
            terms, tests = list(map(self._term, leaves(pattern))), self._constraints(pattern, [*known, *new])
            relation = self._relation(pattern)
            if relation and new:
                cause = "it puts a triple with a variable predicate into a context, and makes a new node"
                raise RulepackError(cause, where=self._parsed.locate(pattern), hint="make the node in another rule")
            if relation:
                legal = [f"!isLiteral({terms[0]})", *tests]
                body = [*draft.body, *(f"FILTER ({test})" for test in legal)]
                parts.append(minting(draft.name, draft.where, relation, [(body, terms)]))
            elif tests and not new:
                body = [*draft.body, *(f"FILTER ({test})" for test in tests)]
                parts.append(Draft(draft.name, draft.where, self._pattern(pattern), body))
            elif tests:  # The other consequences share the new node, so this one is left without a subject.
                subject = self._variables.fresh("if_allowed")
                draft.body.append(f"BIND (IF({' && '.join(tests)}, {terms[0]}, ?nothing_) AS {subject})")
                draft.head += self._pattern(pattern, subject)
            else:
                draft.head += self._pattern(pattern)
        parts = [part for part in parts if part.head]
        parts[0].summary, parts[0].comments = draft.summary, draft.comments
        self._rules.drafts += parts

    def _conditions(self, patterns: list[Node], known: list[str]) -> list[str]:
        tests = (test for pattern in patterns for test in self._constraints(pattern, known))
        return [*(line for pattern in patterns for line in self._pattern(pattern)), *(f"FILTER ({t})" for t in tests)]

    def _pattern(self, pattern: Node, subject: str = "") -> list[str]:
        terms = list(map(self._term, leaves(pattern)))
        if relation := self._relation(pattern):
            return tuple_pattern(self._variables.fresh("triple"), relation, terms)
        if terms[1][0] == '"':
            raise RulepackError("a literal stands as a predicate", where=self._parsed.locate(pattern))
        if context := self._context(pattern):
            terms[1] = f"<{PREFIXES['helper']}{_short(context)}-{_short(terms[1])}>"
        return [triple(subject or terms[0], *terms[1:])]

    def _context(self, pattern: Node) -> str:
        first, *more = [self._term(leaves(context)[0]) for context in branches(pattern, "context")] or [""]
        if more:
            raise RulepackError("a triple has two contexts", where=self._parsed.locate(pattern), hint="give it one")
        return first

    def _relation(self, pattern: Node) -> str:
        context = self._context(pattern)
        return _short(context) if context[1:-1] in self._of_tuples else ""

    def _constraints(self, pattern: Node, known: list[str]) -> list[str]:
        tests = []
        for constraint in (own for note in branches(pattern, "constraints") for own in branches(note)):
            sides = sorted(leaves(constraint), key=lambda side: side == _ANY_BLANK)
            unknown = [side for side in sides if side.type == "VARIABLE" and side not in known]
            if unknown == [_ANY_BLANK]:
                tests.append(f"!isBlank({self._term(sides[0])})")
            elif unknown:
                hint = f"; to keep blank nodes out, write {_ANY_BLANK}" * (unknown[0] == "blank")
                place = f"{self._parsed.file}:{constraint.meta.line}"
                self._warn(f"{place}: no premise has {unknown[0]}, so its constraint is ignored, as in GraphDB{hint}")
            else:
                tests.append(f"!sameTerm({', '.join(map(self._term, sides))})")
        return tests

    def _term(self, token: Token) -> str:
        if token.type == "VARIABLE":
            return self._variables[token]
        if token.type == "IRI":
            return self._iri(token[1:-1], token)
        text, _, end = token[1:].partition('"')
        datatype = self._iri(end[2:].strip("<>"), token)[1:-1] if end.startswith("^^") else ""
        return str(Term("literal", text, datatype * (datatype != XSD + "string"), "" if datatype else end[1:]))

    def _full(self, name: str) -> str:
        prefix, _, local = name.partition(":")
        return self._rules.prefixes[prefix] + local if prefix in self._rules.prefixes and ":" in name else name

    def _iri(self, name: str, token: Token) -> str:
        full = self._full(name)
        if full == name and (found := re.match(r"(?!(?:urn|mailto|tag|file|doi):)([\w.-]*):(?!//)", name)):
            hint = f"add `{found[1]} : http://…` under Prefices"
            raise RulepackError(f"the prefix {found[1]}: is not declared", where=self._parsed.locate(token), hint=hint)
        try:
            return checked_iri(full)
        except RulepackError as error:
            error.where = self._parsed.locate(token)
            raise


def _variables_of(patterns: list[Node]) -> list[str]:
    return list(dict.fromkeys(str(token) for pattern in patterns for token in leaves(pattern, "VARIABLE")))


def _short(iri: str) -> str:
    return f"{slug(local_name(iri)).strip('_') or 'x'}-{sha256(iri.encode()).hexdigest()[:6]}"
