"""A rule, and how one is read from a CONSTRUCT or an INSERT."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from rulepack.datalog import bounds
from rulepack.datalog.keys import HELPER
from rulepack.datalog.simplify import trimmed, unguarded
from rulepack.errors import Location, listed
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.sizes import refuse_oversized
from rulepack.sparql.substitution import apart, in_atom, substitute
from rulepack.sparql.syntax import validate
from rulepack.sparql.tokens import Source, Token
from rulepack.sparql.tree import Atom, Group, is_variable

VOLATILE = frozenset({"BNODE", "UUID", "STRUUID", "RAND", "NOW"})


class Premise(NamedTuple):
    """An atom or path of a body. It is `negative` if a triple more could take a conclusion away."""

    pattern: Atom | tree.Path
    negative: bool
    required: bool
    choices: list[tuple[str, str]]
    """Each predicate and object that it can match."""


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
    """True if it also reads and writes generalized triples, with a literal subject or a blank node as predicate."""
    citation: str = ""
    """Its file and line, where its name is not that of a file."""

    @property
    def title(self) -> str:
        return f"{self.name}, {self.citation}" if self.citation else self.name

    @cached_property
    def premises(self) -> tuple[Premise, ...]:
        needed, limits = set(self.required), dict(bounds.of_atoms(self.body, {}))
        uses = self.mentions + Counter(tree.in_scope(self.body) if self.invents else ())  # Each solution shows.
        found = []
        for pattern, negative in _signs(self.body, False, uses):
            if isinstance(pattern, Atom):
                choices = bounds.choices(pattern, limits[pattern])
            else:
                is_open = not pattern.route.predicates or self.meets_any_node(pattern)
                choices = [(name, "?") for name in pattern.route.predicates]
                if is_open:
                    choices.append(("?", "?"))
            found.append(Premise(pattern, negative, pattern in needed and len(choices) == 1, choices))
        return tuple(found)

    def meets_any_node(self, path: tree.Path) -> bool:
        """The empty path matches every node of the graph, unless a required triple says which."""
        anchors = {term for atom in self.required for term in (atom.subject, atom.object)}
        floats = all(is_variable(end) and end not in anchors for end in (path.subject, path.object))
        return path.route.may_be_empty and floats

    @cached_property
    def conclusions(self) -> dict[Atom, list[tuple[str, str]]]:
        """Each predicate and object that a triple of the head can have."""
        limits = bounds.of_solutions(self.body)
        return {atom: bounds.choices(atom, limits) for atom in self.head}

    @cached_property
    def mentions(self) -> Counter[str]:
        """How often each variable stands in the body."""
        return Counter(tree.mentions(self.body))

    @cached_property
    def required(self) -> tuple[Atom, ...]:
        return tuple(tree.required(self.body))

    @cached_property
    def is_monotone(self) -> bool:
        return not any(premise.negative for premise in self.premises)

    @cached_property
    def is_volatile(self) -> bool:
        return any(VOLATILE.intersection(tree.expression_of(node)) for node in tree.walk(self.body))

    @cached_property
    def invents(self) -> bool:
        """True if running the rule twice on one solution would give two different conclusions."""
        return self.is_volatile or any(term.startswith("_:") for atom in self.head for term in atom.terms)

    @cached_property
    def makes_terms(self) -> bool:
        """True if the head may hold a term that is neither in the data nor in the rule's text."""
        if self.invents or self.is_plain_join:
            return self.invents
        computed: set[str] = set()
        for node in tree.walk(self.body):
            if isinstance(node, tree.Bind) and len(node.expression) > 1:
                computed.add(node.variable)
            elif isinstance(node, tree.Select):
                computed.update(str(name) for word, name in pairwise(node.projection) if word == "AS")
        matched = {term for premise in self.premises for term in tree.in_scope(premise.pattern)}
        return bool(computed) and not matched.union(self.given).issuperset(self.head_variables)

    @cached_property
    def is_plain_join(self) -> bool:
        return len(self.head) == 1 and not self.invents and all(isinstance(e, Atom) for e in self.body.elements)

    @cached_property
    def has_paths(self) -> bool:
        return any(isinstance(premise.pattern, tree.Path) for premise in self.premises)

    @property
    def lists_helpers(self) -> bool:
        return any(term.startswith(HELPER) for terms in bounds.of_solutions(self.body).values() for term in terms)

    @cached_property
    def counts_rows(self) -> bool:
        return any(isinstance(node, tree.Select) and node.counts_rows for node in tree.walk(self.body))

    @cached_property
    def certain(self) -> frozenset[str]:
        """Variables that every solution binds."""
        return frozenset(self.given).union(tree.certain(self.body))

    @cached_property
    def head_variables(self) -> list[str]:
        return tree.in_scope(Group(self.head))

    def substituted(self, terms: Mapping[str, str]) -> "Rule":
        head, given = (in_atom(atom, terms) for atom in self.head), (terms.get(name, name) for name in self.given)
        return replace(self, head=tuple(head), body=substitute(self.body, terms), given=tuple(given))

    def split(self) -> list["Rule"]:
        """Return one rule for each triple of the head where that is sound, so that each has its own dependencies."""
        body = unguarded(apart(self.body, (*self.given, *self.head_variables)), self.head)
        if self.invents:
            return [replace(self, body=body)]
        if body.elements or self.given:
            return [replace(self, head=(atom,), body=body).trimmed() for atom in self.head]
        tables = []  # Facts are rows, so that they share an operation. No variable stands for a helper predicate.
        for predicate, facts in groupby(self.head, lambda atom: atom[1] if atom[1].startswith(HELPER) else "?p"):
            head, step = Atom("?s", predicate, "?o"), 1 if predicate == "?p" else 2
            rows = tuple(atom.terms[::step] for atom in facts)
            tables.append(replace(self, head=(head,), body=body, given=head.terms[::step], rows=rows))
        return tables

    def trimmed(self) -> "Rule":
        needed = frozenset(self.head_variables)
        body = trimmed(self.body, needed.difference(self.given), needed.union(self.given))
        rebinds = any(isinstance(element, tree.Bind) and element.variable in self.given for element in body.elements)
        return replace(self, body=Group((body,)) if rebinds else body)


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
    """True if the rest of the body can tell that an OPTIONAL found nothing."""
    inside = Counter(tree.mentions(optional))
    certain = tree.certain(before)
    return any(uses[variable] > inside[variable] for variable in tree.in_scope(optional) if variable not in certain)


def _only_asks_for_more(expression: tree.Expression) -> bool:
    """True if each EXISTS stands under nothing but parentheses, && and ||."""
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
    """Read the rules of a CONSTRUCT, or of INSERT operations. A caller that binds variables must split them."""
    found = as_written(source, name, generalized, prebound)
    return [part for rule, _ in found for part in ([rule] if prebound else rule.split())]


def as_written(
    source: Source, name: str, generalized: bool = False, prebound: tuple[str, ...] = ()
) -> list[tuple[Rule, list[Token]]]:
    """Return each operation as one rule, with its tokens."""
    if token := source.has("DELETE", "DROP", "CLEAR", "LOAD", "MOVE", "COPY", "ADD", "CREATE"):
        hint = "a rule only adds triples; write anything else as a step of a pack.toml"
        raise source.error(token, f"{token.value} is not allowed in a rule", hint)
    refuse_oversized(source)
    parser, rules = Parser(source), []
    while parser.next.kind != "end":
        where, start = source.locate(parser.next), parser.position
        rule = Rule(name, where, *_head_and_body(parser, prebound), generalized=generalized)
        rules.append((rule, parser.tokens[start : parser.position]))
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
    start = parser.position
    head, body = parser.construct()
    written = parser.tokens[start : parser.position] if parser.tokens[start].value != "WHERE" else []
    named = (name for name in tree.in_scope(body) if not name.startswith(tree.OWN_VARIABLE))
    bound = tuple(dict.fromkeys([*prebound, *named]))
    if verb.value == "CONSTRUCT" and parser.accept("VALUES"):
        table = parser.values()
        body, bound = Group((body, table)), bound + table.variables
    elif verb.value == "CONSTRUCT" and (modifiers := parser.modifiers()):
        used = tuple(name for name in bound if any(name in atom.terms for atom in head))
        body = Group((tree.Select(used or ("*",), used, body, modifiers),))
    for token in written:
        if token.kind == "variable" and token.value not in bound and any(token.value in atom.terms for atom in head):
            where = "its body never binds it" if token.value in tree.mentions(body) else "nowhere in its body"
            hint = f"the body binds {listed(bound) or 'no variable'}"
            raise parser.source.error(token, f"{token.value} is in the head of this rule but {where}", hint)
    return head, body
