"""The part of the inputs that can bear on one triple, saturated in a private store.

A proof passes through blank nodes, which no second request could name, and the user's store may take no writes. So
the relevant triples come over in one answer, and the rules run on them here.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, islice

import pyoxigraph

from rulepack.datalog.keys import ALIAS, Key, KeyIndex
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.errors import RulepackError
from rulepack.evaluate.census import Census
from rulepack.evaluate.fixpoint import Fixpoint, expanded
from rulepack.evaluate.layers import Layers
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import View
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom
from rulepack.sparql.writer import braces, union, values
from rulepack.stores.base import Store
from rulepack.stores.embedded import EmbeddedStore
from rulepack.transactions.session import Session

MOST_TRIPLES = 5_000_000

Demand = tuple[str, str, str]
"""A triple pattern of IRIs, with "" for any term."""


@dataclass
class Slice:
    triples: pyoxigraph.Store
    session: Session
    view: View
    rules: list[Rule]

    @property
    def asserted(self) -> str:
        return self.view.inputs[0]


def around(goal: Atom, program: Program, store: Store, source: View, max_rounds: int) -> Slice:
    """What is needed depends on the schema, so the slice is fetched again until it asks for nothing more."""
    start = [_demand(goal.terms), *(("", *key) for key in program.schema)]
    start += [_demand(atom.terms) for family in program.families for atom in _atoms(family.query)]
    wanted = {*start, _demand((goal.subject, "?", "?"))}
    while True:
        found, variants = _saturate(wanted, program, store, source, max_rounds)
        census = Census(found.session, found.view)
        # A rule that may conclude anything would ask for everything, so it first has to show that it can fire.
        gates = {
            v: [k for k, p in v.reads if p.required and k.predicate] for v in variants if not v.writes[0].predicate
        }
        keys = {key for own in gates.values() for key in own}
        present = census.present(keys, found.asserted) | census.present(keys, found.view.out, found.view.hidden)
        awake = [variant for variant in variants if present.issuperset(gates.get(variant, ()))]
        needed = _closure([*start, *(_demand(("?", p or "?", o or "?")) for p, o in keys)], awake)
        if ("", "", "") in wanted or needed <= wanted:
            return found
        wanted |= needed


def _saturate(
    wanted: set[Demand], program: Program, store: Store, source: View, max_rounds: int
) -> tuple[Slice, list[Variant]]:
    triples, graph = pyoxigraph.Store(), pyoxigraph.NamedNode("urn:rulepack:slice")
    fetched = store.construct(_fetching(wanted, source))
    triples.extend(pyoxigraph.Quad(s, p, o, graph) for s, p, o in islice(fetched, MOST_TRIPLES))
    if next(fetched, None):
        raise RulepackError(f"over {MOST_TRIPLES:,} triples bear on this one", hint="give fewer inputs or fewer rules")
    session = Session(EmbeddedStore(triples), "<urn:rulepack:concluded>")
    view = View((str(graph),), session.out, session.scratch)
    (Layers if program.layers else Fixpoint)(session, Progress(), view, program, max_rounds).run()
    ordered = [rule for layer in program.layers for rule in layer.rules]
    resolved = Fixpoint(session, Progress(), view, program, max_rounds).resolved_rules()
    rules = [*program.rules, *expanded(program, view, session), *ordered]
    return Slice(triples, session, view, rules), list(variants_of([*resolved, *program.schema_rules, *ordered]))


def _fetching(wanted: set[Demand], source: View) -> str:
    def shape(demand: Demand) -> list[bool]:
        return list(map(bool, demand))

    def is_covered(s: str, p: str, o: str) -> bool:
        wider = {(a, b, c) for a in (s, "") for b in (p, "") for c in (o, "")} - {(s, p, o)}
        return not wider.isdisjoint(wanted)

    triple, branches = Atom("?s", "?p", "?o"), []
    for given, alike in groupby(sorted((d for d in wanted if not is_covered(*d)), key=shape), key=shape):
        columns = [name for name, is_given in zip(triple.terms, given, strict=True) if is_given]
        table = values(columns, sorted(list(filter(None, demand)) for demand in alike)) if columns else ""
        branches.append(f"{table}\n{source.pattern(triple, source.inputs)}")
    where = braces([union(branches)])
    return f"CONSTRUCT {{ {triple} }}{source.dataset('FROM', where)} WHERE {where}"


def _closure(start: Iterable[Demand], variants: list[Variant]) -> set[Demand]:
    writers = KeyIndex((variant.key(head), (variant, head)) for variant in variants for head in variant.rule.head)
    found, todo = set(), list(start)
    while todo:
        if (demand := todo.pop()) not in found:
            found.add(demand)
            for variant, head in writers.overlapping(Key(*demand[1:])):
                todo += _premises(variant, head, demand)
    return found


def _premises(variant: Variant, head: Atom, demand: Demand) -> list[Demand]:
    pairs = list(zip(variant.terms(head), demand, strict=True))
    if any(wanted and own != wanted and _demand((own, own, own))[0] for own, wanted in pairs):
        return []
    is_scoped = any(isinstance(node, tree.Select | tree.Minus) for node in tree.walk(variant.rule.body))
    known = {own: wanted for own, wanted in pairs if wanted and own in variant.rule.certain and not is_scoped}
    return [
        _demand([known.get(term, term) for term in variant.terms(pattern)]) if isinstance(pattern, Atom) else ("", *key)
        for key, (pattern, *_) in variant.reads
    ]


def _demand(terms: Iterable[str]) -> Demand:
    s, p, o = (term if term[0] == "<" and not term.startswith(ALIAS) else "" for term in terms)
    return s, p, o


def _atoms(node: tree.Node) -> list[Atom]:
    paths = (inner for inner in tree.walk(node) if isinstance(inner, tree.Path))
    steps = [Atom("?", predicate, "?") for path in paths for predicate in path.predicates or ["?"]]
    return [*(inner for inner in tree.walk(node) if isinstance(inner, Atom)), *steps]
