"""A rule, and how one is read from a CONSTRUCT or an INSERT."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rulepack.errors import Location, listed
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import validate
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom, Group, is_variable

VOLATILE = frozenset({"BNODE", "UUID", "STRUUID", "RAND", "NOW"})


class Premise(NamedTuple):
    """An atom or path of a body. It is `negative` if a triple more could take a conclusion away."""

    pattern: Atom | tree.Path
    negative: bool
    required: bool


@dataclass(frozen=True, eq=False)
class Rule:
    """The head holds for each solution of the body, joined with each of the `rows` of values for `given`."""

    name: str
    where: Location
    head: tuple[Atom, ...]
    body: Group
    given: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ((),)
    generalized: bool = False
    """Whether it also reads and writes what RDF forbids: literals as subjects, blank nodes as predicates."""

    @cached_property
    def premises(self) -> tuple[Premise, ...]:
        needed, uses = set(tree.required(self.body)), Counter(tree.mentions(self.body))
        return tuple(
            Premise(pattern, negative, pattern in needed) for pattern, negative in _signs(self.body, False, uses)
        )

    @cached_property
    def is_monotone(self) -> bool:
        return not any(premise.negative for premise in self.premises)

    @cached_property
    def is_volatile(self) -> bool:
        return any(VOLATILE.intersection(tree.expression_of(node)) for node in tree.walk(self.body))

    @cached_property
    def invents(self) -> bool:
        """Whether running it twice on one solution would give two different conclusions."""
        return self.is_volatile or any(term.startswith("_:") for atom in self.head for term in atom.terms)

    @cached_property
    def is_plain_join(self) -> bool:
        return len(self.head) == 1 and not self.invents and all(isinstance(e, Atom) for e in self.body.elements)

    @cached_property
    def has_paths(self) -> bool:
        return any(isinstance(premise.pattern, tree.Path) for premise in self.premises)

    @cached_property
    def counts_rows(self) -> bool:
        return any(isinstance(node, tree.Select) and node.counts_rows for node in tree.walk(self.body))

    @cached_property
    def certain(self) -> frozenset[str]:
        """Variables that every solution binds."""
        return frozenset(self.given).union(*(atom.terms for atom in tree.required(self.body)))

    def split(self) -> list["Rule"]:
        """The same, as one rule for each triple of the head where that is sound; each then has its own dependencies."""
        if self.invents:
            return [self]
        if not self.body.elements and not self.given:
            facts = tuple(atom.terms for atom in self.head)
            return [replace(self, head=(Atom("?s", "?p", "?o"),), given=("?s", "?p", "?o"), rows=facts)]
        return [replace(self, head=(atom,)) for atom in self.head]


def _signs(node: tree.Node, negative: bool, uses: Counter[str]) -> Iterator[tuple[Atom | tree.Path, bool]]:
    match node:
        case Atom() | tree.Path():
            yield node, negative
            return
        case Group(elements):
            for position, element in enumerate(elements):
                tested = isinstance(element, tree.Optional) and _is_tested(element, Group(elements[:position]), uses)
                yield from _signs(element, negative or tested, uses)
            return
        case tree.Filter(expression):
            negative |= not _only_asks_for_more(expression)
        case tree.Minus() | tree.Bind() | tree.Exists(negated=True):
            negative = True
        case tree.Select():
            negative |= node.counts_rows or any(isinstance(part, tree.Exists) for part in tree.expression_of(node))
    for child in tree.children(node):
        yield from _signs(child, negative, uses)


def _is_tested(optional: tree.Optional, before: Group, uses: Counter[str]) -> bool:
    """Whether the rest of the body can tell that an OPTIONAL found nothing."""
    inside = Counter(tree.mentions(optional))
    certain = {term for atom in tree.required(before) for term in atom.terms}
    return any(uses[variable] > inside[variable] for variable in tree.in_scope(optional) if variable not in certain)


def _only_asks_for_more(expression: tree.Expression) -> bool:
    """Whether each EXISTS stands under nothing but parentheses, && and ||."""
    connectives = ("(", "&&", "||")
    parts = ("(", *expression, ")")
    plain: list[bool] = []
    for position, part in enumerate(expression, 1):
        is_free = parts[position - 1] in connectives
        if part == "(":
            plain.append(is_free)
        elif part == ")":
            plain.pop()
        elif isinstance(part, tree.Exists):
            following = next((later for later in parts[position + 1 :] if later != ")"), "&&")
            if not (is_free and all(plain) and following in connectives):
                return False
    return True


def read_rules(source: Source, name: str, generalized: bool = False, prebound: tuple[str, ...] = ()) -> list[Rule]:
    """The rules of one file: a CONSTRUCT, or INSERT operations. A caller that binds variables must split them."""
    if token := source.has("DELETE", "DROP", "CLEAR", "LOAD", "MOVE", "COPY", "ADD", "CREATE"):
        hint = "a rule only adds triples; write anything else as a step of a pack.toml"
        raise source.error(token, f"{token.value} is not allowed in a rule", hint)
    parser, rules = Parser(source), []
    while parser.next.kind != "end":
        where = source.locate(parser.next)
        rule = Rule(name, where, *_head_and_body(parser, prebound), generalized=generalized)
        rules += [rule] if prebound else rule.split()
        if parser.next.kind != "end":
            parser.expect(";")
    validate(source)
    return rules


def _head_and_body(parser: Parser, prebound: tuple[str, ...]) -> tuple[tuple[Atom, ...], Group]:
    verb = parser.accept("CONSTRUCT", "INSERT")
    if not verb:
        raise parser.unexpected("a rule reads CONSTRUCT { head } WHERE { body }")
    if parser.accept("DATA"):
        return parser.template(), Group()
    if parser.accept("WHERE"):
        body = parser.group()
        parser.modifiers()
        return tuple(tree.required(body)), body
    start = parser.position
    head = parser.template()
    written = parser.tokens[start : parser.position]
    parser.accept("WHERE")
    body = parser.group()
    named = (name for name in tree.in_scope(body) if not name.startswith(tree.OWN_VARIABLE))
    bound = tuple(dict.fromkeys([*prebound, *named]))
    if verb.value == "CONSTRUCT" and parser.accept("VALUES"):
        table = parser.values()
        body, bound = Group((body, table)), bound + table.variables
    elif verb.value == "CONSTRUCT" and (modifiers := parser.modifiers()):
        used = tuple(name for name in bound if any(name in atom.terms for atom in head))
        body = Group((tree.Select(used or ("*",), used, body, modifiers),))
    for token in written:
        if token.kind == "variable" and token.value not in bound:
            anywhere = token.value in tree.mentions(body)
            raise parser.source.error(
                token,
                f"{token.value} is in the head of this rule but "
                + ("its body never binds it" if anywhere else "nowhere in its body"),
                f"the body binds {listed(bound) or 'no variable'}",
            )
    return head, body


def head_variables(rule: Rule) -> list[str]:
    return list(dict.fromkeys(term for atom in rule.head for term in atom.terms if is_variable(term)))
