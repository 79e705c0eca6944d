"""Orders variants by what they read and write: strata for negation, then levels, with recursion as loops."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rulepack.datalog.keys import Key, KeyIndex
from rulepack.datalog.variant import Variant, compose
from rulepack.errors import RulepackError

_MOST_STEPS = 12
"""Past this many in a stratum, levels without a loop share a request."""


@dataclass
class Step:
    """Levels to run in order, in one request; or one level to repeat until nothing is new."""

    levels: list[list[Variant]]
    repeats: bool

    @property
    def variants(self) -> list[Variant]:
        return [variant for level in self.levels for variant in level]

    @property
    def rule_names(self) -> list[str]:
        return list(dict.fromkeys(variant.rule.name for variant in self.variants))


@dataclass
class Schedule:
    strata: list[list[Step]] = field(default_factory=list)
    fed: set[tuple[Variant, Key]] = field(default_factory=set)
    """The reads that need to see what other variants write."""

    @property
    def steps(self) -> list[Step]:
        return [step for stratum in self.strata for step in stratum]


def reachable(variants: Iterable[Variant], is_present: Callable[[Key], bool]) -> list[Variant]:
    """The variants that could fire, given which keys have triples to begin with."""
    missing = {
        variant: {key for key, premise in variant.reads if premise.required and not is_present(key)}
        for variant in variants
    }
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
    """The variants that more triples with these keys could affect."""
    readers = KeyIndex((read.key, variant) for variant in variants for read in variant.reads)
    found: set[Variant] = set()
    todo = list(keys)
    while todo:
        for variant in set(readers.overlapping(todo.pop())) - found:
            found.add(variant)
            todo += variant.writes
    return found


def schedule(variants: Iterable[Variant], closes_paths: bool = True) -> Schedule:
    """`closes_paths` says that a transitive rule will run as a path, and so need not repeat."""
    distinct = {(variant.linear or variant, variant.rule.generalized): variant for variant in [*variants][::-1]}
    useful = [v for v in [*distinct.values()][::-1] if not v.linear or v.linear[0] != v.linear[1]]
    needs, fed = _dependencies(useful, closes_paths)
    ranks: dict[Hashable, tuple[int, int]] = {}
    repeating: set[Hashable] = set()
    for component in _components(needs):
        members = [node for node in component if isinstance(node, Variant)]
        _refuse_cycle_through_negation(members, set(component), needs)
        stratum, level = max((ranks[n] for node in component for n in needs[node] if n in ranks), default=(0, 0))
        if not all(member.rule.is_monotone for member in members):
            stratum, level = stratum + 1, 0
        ranks.update(dict.fromkeys(component, (stratum, level + bool(members))))
        if len(component) > 1 or component[0] in needs[component[0]]:
            repeating.update(members)
    useful.sort(key=lambda variant: (ranks[variant], variant in repeating))
    strata = []
    for _, members_of_stratum in groupby(useful, key=lambda variant: ranks[variant][0]):
        levels = groupby(members_of_stratum, key=lambda variant: (ranks[variant], variant in repeating))
        strata.append(_merged([Step([list(level)], repeats) for (_, repeats), level in levels]))
    return Schedule(strata, fed)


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
    variants: Sequence[Variant], closes_paths: bool
) -> tuple[dict[Hashable, list[Hashable]], set[tuple[Variant, Key]]]:
    """What each variant waits for. A key stands between its readers and writers, to keep the edges few.

    A linear variant does not wait for another if a third one does the work of both. Over a closed schema that is the
    usual case, and it turns climbing a hierarchy into a single pass.
    """
    writers = KeyIndex((key, variant) for variant in variants for key in variant.writes)
    forms = {(variant.linear, variant.rule.generalized) for variant in variants if variant.linear}
    needs: dict[Hashable, list[Hashable]] = {}
    fed = set()

    def is_covered(first: Variant, second: Variant) -> bool:
        both = first.linear and second.linear and compose(first.linear, second.linear)
        generalized = first.rule.generalized or second.rule.generalized
        return bool(both and (both[0] == both[1] or (both, generalized) in forms or (both, True) in forms))

    for variant in variants:
        needs[variant] = []
        for key in dict.fromkeys(read.key for read in variant.reads):
            found: list[Hashable]
            if variant.linear:
                found = [writer for writer in writers.overlapping(key) if not is_covered(writer, variant)]
            elif variant.transitive and closes_paths:
                found = [writer for writer in writers.overlapping(key) if writer.transitive != variant.transitive]
            else:
                if key not in needs:
                    needs[key] = list(writers.overlapping(key))
                found = [key] if needs[key] else []
            needs[variant] += found
            if found:
                fed.add((variant, key))
    return needs, fed


def _components(needs: Mapping[Hashable, Sequence[Hashable]]) -> Iterator[list[Hashable]]:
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


def _refuse_cycle_through_negation(
    members: Iterable[Variant], component: set[Hashable], needs: Mapping[Hashable, Sequence[Hashable]]
) -> None:
    for variant in members:
        for key, premise in variant.reads:
            if premise.negative and key in component:
                cycle = _route(key, variant, needs)
                files = dict.fromkeys(node.rule.where.file for node in cycle if isinstance(node, Variant))
                raise RulepackError(
                    f"the rule {variant.rule.name} negates or aggregates what depends on its own conclusion, "
                    f"so no order is right; the cycle runs through {', '.join(files)}",
                    where=variant.rule.where,
                    hint=f"it tests for {' '.join(filter(None, key)) or 'any triple'}; "
                    "let one of these rules write another predicate or class",
                )


def _route(start: Hashable, goal: Hashable, needs: Mapping[Hashable, Sequence[Hashable]]) -> list[Hashable]:
    routes: dict[Hashable, list[Hashable]] = defaultdict(list)
    queue = deque([start])
    while goal not in routes:
        node = queue.popleft()
        for other in needs[node]:
            if other not in routes:
                routes[other] = [other, *routes[node]]
                queue.append(other)
    return routes[goal]
