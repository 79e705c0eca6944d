"""A shortest proof of a triple, or what the nearest rules lack."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

from rulepack.datalog.program import Program
from rulepack.errors import RulepackError
from rulepack.evaluate.view import View
from rulepack.explain import slices
from rulepack.explain.instances import Instance, Instances, Miss
from rulepack.explain.walks import Fact
from rulepack.runtime.excerpts import Glossary
from rulepack.sparql.tree import Atom
from rulepack.stores.base import Store
from rulepack.terms import PREFIXES

MOST_INSTANCES = 500_000
FINDING = Atom(f"<{PREFIXES['rp']}check>", f"<{PREFIXES['rp']}has>", f"<{PREFIXES['rp']}finding>")
_MOST_MISSES_A_PREMISE = 3


@dataclass(eq=False)
class Proof:
    """A triple, with the rule and the premises that it follows from."""

    triple: tuple[str, str, str]
    """The terms, as N-Triples writes them."""
    rule: str = ""
    """The name of the rule. It is empty if the triple is asserted."""
    premises: list["Proof"] = field(default_factory=list, repr=False)
    """A proof of each triple that the rule's body matched."""
    conditions: tuple[str, ...] = ()
    """The other parts of the body, such as its filters, as text."""
    citation: str = ""
    """The rule's file and line, where its name is not that of a file."""


@dataclass(frozen=True)
class Verdict:
    triple: tuple[str, str, str]
    proof: Proof | None
    misses: list[Miss]
    glossary: Glossary = field(default_factory=Glossary)


def verdict(goal: Atom, program: Program, store: Store, source: View, max_rounds: int) -> Verdict:
    """`source` holds the asserted triples."""
    found = slices.around(goal, program, store, source, max_rounds)
    instances, view = Instances(found, program), found.evaluation.view
    fact = instances.node(goal.subject), instances.node(goal.predicate), instances.node(goal.object)
    if instances.is_in(fact, *view.graphs, view.hidden):
        return Verdict(goal.terms, _shortest(fact, instances, found.asserted), [])
    return Verdict(goal.terms, None, instances.misses(fact, _MOST_MISSES_A_PREMISE))


def steps(root: Proof | None) -> Iterator[tuple[int, Proof, bool]]:
    """Each step from the top, with its depth and whether it came before."""
    todo, seen = [(0, root)] if root else [], set()
    while todo:
        depth, proof = todo.pop()
        is_repeated = proof in seen and bool(proof.premises)
        seen.add(proof)
        yield depth, proof, is_repeated
        todo += [] if is_repeated else [(depth + 1, premise) for premise in proof.premises[::-1]]


def _shortest(goal: Fact, instances: Instances, asserted: str) -> Proof:
    """Explore backwards, level by level. A proof of n steps lies within n levels, so then none is shorter."""
    ways: dict[Fact, list[Instance]] = defaultdict(list)
    leaves = {goal} if instances.is_in(goal, asserted) else set()
    frontier, seen, total = [goal] * (not leaves), {goal}, 0
    avoided: set[Fact] = set()
    for level in count(1):
        following = []
        for fact, instance in instances.concluding(frontier, avoided):
            ways[fact].append(instance)
            total += 1
            for premise in (premise for premise in instance.premises if premise not in seen):
                seen.add(premise)
                leaves.add(premise) if instances.is_in(premise, asserted) else following.append(premise)
        frontier = following
        is_last = not frontier or total > MOST_INSTANCES
        if is_last or level.bit_count() == 1:
            best = _cheapest(ways, leaves)
            if goal in best and (is_last or best[goal][0] <= level):
                return best[goal][1]
            if total > MOST_INSTANCES or (is_last and avoided == seen - best.keys()):
                break
            if is_last:  # A path took its shortest walk, which may rest on the conclusion, so it tries another.
                frontier = list(avoided := seen - best.keys())
    reason = f"within {MOST_INSTANCES:,} applications of rules" if frontier else "that does not rest on itself"
    raise RulepackError(f"the triple holds, but no proof was found {reason}", hint="explain one of its premises")


def _cheapest(ways: Mapping[Fact, list[Instance]], leaves: set[Fact]) -> dict[Fact, tuple[int, Proof]]:
    """For each provable triple, the proof with the fewest steps: Knuth's generalisation of Dijkstra's algorithm."""
    order, best = count(), dict[Fact, tuple[int, Proof]]()
    users: dict[Fact, list[tuple[Fact, Instance]]] = defaultdict(list)
    queue: list[tuple[int, int, Fact, Instance | None]] = [(0, next(order), leaf, None) for leaf in leaves]
    for fact, instances in ways.items():
        for instance in instances:
            for premise in set(instance.premises):
                users[premise].append((fact, instance))
            if not instance.premises:
                heappush(queue, (1, next(order), fact, instance))
    while queue:
        cost, _, fact, way = heappop(queue)
        if fact in best:
            continue
        proof = Proof((str(fact[0]), str(fact[1]), str(fact[2])))
        if way:
            proof.rule, proof.conditions, proof.citation = way.rule.name, way.conditions, way.rule.citation
            proof.premises = [best[premise][1] for premise in way.premises]
        best[fact] = cost, proof
        for conclusion, instance in users[fact]:
            if conclusion not in best and all(premise in best for premise in instance.premises):
                price = 1 + sum(best[premise][0] for premise in instance.premises)
                heappush(queue, (price, next(order), conclusion, instance))
    return best
