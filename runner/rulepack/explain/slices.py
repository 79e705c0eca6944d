"""The part of the inputs that can bear on one triple, saturated in a private store.

A proof passes through blank nodes, which no second request could name, and the user's store may take no writes. So
the relevant triples come over in one answer, and the rules run on them here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import groupby, islice

import pyoxigraph

from rulepack.datalog.keys import ALIAS, Key, KeyIndex
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.unifier import unify
from rulepack.datalog.variant import Variant, variants_of
from rulepack.errors import RulepackError
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.families import expanded
from rulepack.evaluate.layers import evaluate
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.resolver import Resolver
from rulepack.evaluate.view import View
from rulepack.sparql.substitution import in_atom
from rulepack.sparql.tree import OWN_VARIABLE, Atom
from rulepack.sparql.writer import braces, union, values
from rulepack.stores.base import Store
from rulepack.stores.embedded import EmbeddedStore
from rulepack.transactions.session import Session, new_record

MOST_TRIPLES = 5_000_000

Demand = tuple[str, str, str]
"""A triple pattern of IRIs, with "" for any term."""


@dataclass
class Slice:
    triples: pyoxigraph.Store
    evaluation: Evaluation
    rules: list[Rule]

    @property
    def asserted(self) -> str:
        return self.evaluation.view.inputs[0]


def around(goal: Atom, program: Program, store: Store, source: View, max_rounds: int) -> Slice:
    """What is needed depends on the schema, so the slice is fetched again until it asks for nothing more."""
    keys = {*program.schema.keys, *program.family_keys}
    start = [_demand(goal.terms), *(("", *key) for key in keys)]
    wanted = {*start, _demand((goal.subject, "?", "?"))}
    while True:
        found, variants = _saturate(wanted, program, store, source, max_rounds)
        statistics, view = found.evaluation.statistics, found.evaluation.view
        # A rule that may conclude anything would ask for everything, so it first has to show that it can fire.
        open_heads = (variant for variant in variants if not variant.writes[0].predicate)
        gates = {v: [key for key, premise in v.reads if premise.required and key.predicate] for v in open_heads}
        keys = {key for own in gates.values() for key in own}
        present = statistics.present(keys, found.asserted).get() | statistics.present(keys, view.out, view.hidden).get()
        awake = [variant for variant in variants if present.issuperset(gates.get(variant, ()))]
        needed = _closure([*start, *(_demand(("?", p or "?", o or "?")) for p, o in keys)], awake)
        if all(demand in wanted or not wanted.isdisjoint(_wider(demand)) for demand in needed):
            return found
        wanted |= needed


def _saturate(
    wanted: set[Demand], program: Program, store: Store, source: View, max_rounds: int
) -> tuple[Slice, list[Variant]]:
    triples, graph = pyoxigraph.Store(), pyoxigraph.NamedNode("urn:rulepack:slice")
    triples.extend(pyoxigraph.Quad(s, p, o, graph) for s, p, o in bounded(store.construct(_fetching(wanted, source))))
    session = Session(EmbeddedStore(triples), new_record("<urn:rulepack:concluded>"))
    view = View((str(graph),), session.graphs.out, session.graphs.scratch)
    evaluate(evaluation := Evaluation(session.queue, Progress(), view, max_rounds), program)
    rules = [*program.rules, *expanded(program, evaluation)]
    resolved = [*Resolver(evaluation, program).resolve(rules), *program.ordered_rules]
    return Slice(triples, evaluation, [*rules, *program.ordered_rules]), list(variants_of(resolved))


def bounded(triples: Iterator[pyoxigraph.Triple]) -> Iterator[pyoxigraph.Triple]:
    yield from islice(triples, MOST_TRIPLES)
    if next(triples, None):
        raise RulepackError(f"over {MOST_TRIPLES:,} triples bear on this one", hint="give fewer inputs or fewer rules")


def _fetching(wanted: set[Demand], source: View) -> str:
    def shape(demand: Demand) -> list[bool]:
        return list(map(bool, demand))

    triple, branches = Atom("?s", "?p", "?o"), []
    for given, alike in groupby(sorted((d for d in wanted if wanted.isdisjoint(_wider(d))), key=shape), key=shape):
        columns = [name for name, is_given in zip(triple.terms, given, strict=True) if is_given]
        table = values(columns, sorted(list(filter(None, demand)) for demand in alike)) if columns else ""
        branches.append(f"{table}\n{source.pattern(triple, source.inputs)}")
    where = braces([union(branches)])
    return f"CONSTRUCT {{ {triple} }}{source.dataset('FROM', where)} WHERE {where}"


def _closure(start: Iterable[Demand], variants: list[Variant]) -> set[Demand]:
    writers = KeyIndex((key, (v, head)) for v in variants for head in v.rule.head for key in v.written(head))
    found: set[Demand] = set()
    todo = sorted((sum(map(bool, demand)), demand) for demand in start)
    while todo:  # The widest first, as it needs all that a narrower one does.
        if (demand := heappop(todo)[1]) not in found and found.isdisjoint(_wider(demand)):
            found.add(demand)
            for variant, head in writers.overlapping(Key(*demand[1:])):
                for premise in _premises(variant, head, demand):
                    heappush(todo, (sum(map(bool, premise)), premise))
    return found


def _wider(demand: Demand) -> set[Demand]:
    s, p, o = demand
    return {(a, b, c) for a in (s, "") for b in (p, "") for c in (o, "")} - {demand}


def _premises(variant: Variant, head: Atom, demand: Demand) -> list[Demand]:
    """An alias, like a blank node, is no IRI, and so meets only a demand for any term."""
    s, p, o = (term or f"{OWN_VARIABLE}any_{number}" for number, term in enumerate(demand))
    if not (unifier := unify(variant.rule, variant.atom(head), Atom(s, p, o), str)):
        return []
    known = [(key, variant.atom(a) if isinstance(a, Atom) else Atom("?", "?", "?")) for key, (a, *_) in variant.reads]
    return [_demand(in_atom(Atom(s, key[0] or p, key[1] or o), unifier.terms).terms) for key, (s, p, o, _) in known]


def _demand(terms: Iterable[str]) -> Demand:
    s, p, o = (term if term[0] == "<" and not term.startswith(ALIAS) else "" for term in terms)
    return s, p, o
