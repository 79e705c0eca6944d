"""Orders variants by what they read and write: strata for negation, then levels, with recursion as loops."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rulepack.datalog.keys import Key, KeyIndex
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError

_MOST_STEPS = 12
"""Past this many in a stratum, levels without a loop share a request."""

Exemptions = Mapping[Variant, Callable[[Variant], bool]]
"""For some monotone variants, a test for the writers whose conclusions they need not wait for."""


class CycleError(RulepackError):
    def __init__(self, variant: Variant, key: Key, evidence: str) -> None:
        super().__init__(
            f"the rule {variant.rule.name} negates or aggregates what depends on its own conclusion, "
            f"so no order is right; {evidence}",
            where=variant.rule.where,
            hint=f"it tests for {' '.join(filter(None, key)) or 'any triple'}; let one of the rules write another "
            "predicate or class, or run one pack after the other",
        )


@dataclass
class Step:
    """Levels to run in order, in one request; or one level to repeat until nothing is new."""

    levels: list[list[Variant]]
    repeats: bool
    first: list[Variant] | None = None
    """The only variants that can find something new in the first round, if that is known."""

    @property
    def variants(self) -> list[Variant]:
        return [variant for level in self.levels for variant in level]

    @property
    def rule_names(self) -> list[str]:
        return list(dict.fromkeys(variant.rule.name for variant in self.first or self.variants))


@dataclass
class Schedule:
    strata: list[list[Step]] = field(default_factory=list)
    fed: set[tuple[Variant, Key]] = field(default_factory=set)
    """The reads that need to see what other variants write."""

    @property
    def steps(self) -> list[Step]:
        return [step for stratum in self.strata for step in stratum]


def reachable(variants: Iterable[Variant], is_present: Callable[[Key], bool]) -> list[Variant]:
    """Return the variants that could fire, given which keys have triples to begin with."""
    missing = {v: {key for key, premise in v.reads if premise.required and not is_present(key)} for v in variants}
    waiting = KeyIndex((key, (variant, key)) for variant, keys in missing.items() for key in keys)
    todo = [key for variant, keys in missing.items() if not keys for key in variant.writes]
    written: set[Key] = set()
    while todo:
        if (key := todo.pop()) in written:
            continue
        written.add(key)
        for variant, wanted in waiting.overlapping(key):
            if wanted in missing[variant]:
                missing[variant].remove(wanted)
                todo += () if missing[variant] else variant.writes
    return [variant for variant, keys in missing.items() if not keys]


def downstream(keys: Iterable[Key], variants: Iterable[Variant]) -> set[Variant]:
    """Return the variants that more triples with these keys could affect."""
    readers = KeyIndex((read.key, variant) for variant in variants for read in variant.reads)
    found: set[Variant] = set()
    todo = list(keys)
    while todo:
        for variant in set(readers.overlapping(todo.pop())) - found:
            found.add(variant)
            todo += variant.writes
    return found


def schedule(variants: Iterable[Variant], exemptions: Exemptions | None = None, is_verified: bool = False) -> Schedule:
    """Stratify the variants, or raise CycleError if a negation depends on its own conclusions.

    A rule with an open head, as for owl:sameAs, could feed any negation, but seldom does. If the caller makes sure
    afterwards that nothing negated has grown, the order `is_verified`, and a cycle through such a rule is no obstacle.
    """
    variants, exemptions = list(variants), exemptions or {}
    needs, fed = _dependencies(variants, exemptions)
    try:
        return Schedule(_strata(variants, needs), fed)
    except CycleError:
        if not is_verified:
            raise
    strata = _strata(variants, _dependencies(variants, exemptions, heeds_open_heads=False)[0])
    turns = [[v for step in stratum for v in step.variants if not v.rule.is_monotone] for stratum in strata]
    return Schedule(_in_turn(variants, turns, exemptions), fed)


def _in_turn(variants: list[Variant], turns: Iterable[list[Variant]], exemptions: Exemptions) -> list[list[Step]]:
    """Return strata that run all monotone variants, and then run them again with each turn's negations added."""
    running = [variant for variant in variants if variant.rule.is_monotone]
    strata = schedule(running, exemptions).strata
    for waiting in filter(None, turns):
        running = [*running, *waiting]
        strata.append([Step([running], True, waiting)])
    return strata


def as_they_ran(variants: Iterable[Variant], ran: Iterable[Variant], exemptions: Exemptions) -> Schedule:
    """Order variants that are not resolved against the schema, so that negations take their turns as in a run."""
    variants, turns = list(variants), dict[object, int]()
    for number, stratum in enumerate(schedule(ran, is_verified=True).strata):
        for variant in (v for step in stratum for v in step.first or step.variants if not v.rule.is_monotone):
            if turns.setdefault(variant.rule.where, number) != number:
                raise CycleError(variant, variant.writes[0], "only `run` can take its cases apart by the schema")
    waiting = [(turns.get(v.rule.where, len(turns) + max(turns.values(), default=0)), v) for v in variants]
    numbers = sorted({number for number, _ in waiting})
    groups = ([v for number, v in waiting if number == turn and not v.rule.is_monotone] for turn in numbers)
    return Schedule(_in_turn(variants, groups, exemptions))


def _strata(variants: list[Variant], needs: Mapping[Hashable, Sequence[Hashable]]) -> list[list[Step]]:
    ranks: dict[Hashable, tuple[int, int, bool]] = {}
    for component in components(needs):
        members = [node for node in component if isinstance(node, Variant)]
        _refuse_cycle_through_negation(members, set(component))
        below = (ranks[other][:2] for node in component for other in needs[node] if other in ranks)
        stratum, level = max(below, default=(0, 0))
        if not all(member.rule.is_monotone for member in members):
            stratum, level = stratum + 1, 0
        repeats = len(component) > 1 or component[0] in needs[component[0]]
        ranks.update(dict.fromkeys(component, (stratum, level + bool(members), repeats)))
    return [
        _merged([Step([list(level)], rank[2]) for rank, level in groupby(of_stratum, key=ranks.__getitem__)])
        for _, of_stratum in groupby(sorted(variants, key=ranks.__getitem__), key=lambda variant: ranks[variant][0])
    ]


def _merged(steps: list[Step]) -> list[Step]:
    if len(steps) <= _MOST_STEPS:
        return steps
    merged = steps[:1]
    for step in steps[1:]:
        if step.repeats or merged[-1].repeats:
            merged.append(step)
        else:
            merged[-1].levels += step.levels
    return merged


def _dependencies(
    variants: Sequence[Variant], exemptions: Exemptions, heeds_open_heads: bool = True
) -> tuple[dict[Hashable, list[Hashable]], set[tuple[Variant, Key]]]:
    """Return what each variant waits for, and the reads that wait for anything.

    A key stands between its readers and its writers, to keep the edges few.
    """
    writers = KeyIndex((key, v) for v in variants for key in v.writes if heeds_open_heads or not key.is_open)
    needs: dict[Hashable, list[Hashable]] = {}
    fed = set()
    for variant in variants:
        needs[variant] = []
        for key in dict.fromkeys(read.key for read in variant.reads):
            found: list[Hashable]
            if is_exempt := exemptions.get(variant):
                found = [writer for writer in writers.overlapping(key) if not is_exempt(writer)]
            else:
                if key not in needs:
                    needs[key] = list(writers.overlapping(key))
                found = [key] if needs[key] else []
            needs[variant] += found
            if found:
                fed.add((variant, key))
    return needs, fed


def components(needs: Mapping[Hashable, Sequence[Hashable]]) -> Iterator[list[Hashable]]:
    """Tarjan's strongly connected components, each after all that it needs."""
    number: dict[Hashable, int] = {}
    low: dict[Hashable, int] = {}
    stack: list[Hashable] = []
    for root in needs:
        path = [] if root in number else [(root, iter(needs[root]), len(stack))]
        while path:
            node, rest, depth = path[-1]
            if node not in number:
                number[node] = low[node] = len(number)
                stack.append(node)
            for other in rest:
                if other not in number:
                    path.append((other, iter(needs[other]), len(stack)))
                    break
                low[node] = min(low[node], low.get(other, low[node]))
            else:
                path.pop()
                if low[node] == number[node]:
                    component, stack[depth:] = stack[depth:], []
                    for member in component:
                        del low[member]
                    yield component
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])


def _refuse_cycle_through_negation(members: list[Variant], component: set[Hashable]) -> None:
    for variant, key in (
        (v, key) for v in members for key, premise in v.reads if premise.negative and key in component
    ):
        files = dict.fromkeys(member.rule.where.file for member in (variant, *members))
        raise CycleError(variant, key, f"the cycle runs through {', '.join(files)}")
