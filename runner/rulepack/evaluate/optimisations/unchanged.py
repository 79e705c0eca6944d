"""The optimisation that proves an earlier result by reading alone, instead of writing it again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rulepack.datalog.keys import ALIAS, Key, key_set
from rulepack.datalog.strata import Schedule, Step
from rulepack.datalog.variant import Variant
from rulepack.evaluate.aliases import alias_of, alias_triple
from rulepack.evaluate.deltas import Delta, DeltaAtom
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Shape, Translator
from rulepack.evaluate.view import within
from rulepack.sparql import updates
from rulepack.sparql.tree import OWN_VARIABLE, TYPE, Atom
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces, union

_TRIPLE = Atom(f"{OWN_VARIABLE}s", f"{OWN_VARIABLE}p", f"{OWN_VARIABLE}o")


class UnchangedResult(Optimisation):
    """Keeps an earlier result of the same rules, if queries prove that a run would give the same again.

    A nightly run of `rdfs` over data that has not changed then writes almost nothing, which matters on TDB2, since that
    never reuses space. If each conclusion from the inputs and the earlier result is in that result, nothing is new. If
    each of its triples is a conclusion, and none rests on itself, nothing is gone. So triples are proven one kind at a
    time, and a variant may read the earlier result only for the kinds that are proven already.
    """

    name = "unchanged-result"
    _has_run = False

    def on_schedule(self, plan: Plan) -> Plan:
        earlier = self.evaluation.earlier
        if not earlier or self._has_run or plan.is_schema_pass or plan.is_one_loop or plan.translator.reads_generalized:
            return plan
        kinds = {variant: kind for variant in plan.variants if (kind := _kind(variant))}
        with self.evaluation.step("compare with the earlier result"):
            is_provable = len(kinds) == len(plan.variants) and plan.holds(earlier).get()
            is_proven = is_provable and _Proof(self.evaluation, kinds, plan).holds()
        return replace(plan, schedule=Schedule(), is_unchanged=True) if is_proven else plan

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        self._has_run |= not plan.is_schema_pass


def _kind(variant: Variant) -> Key | None:
    """Return the class, or else the predicate, of all that a variant concludes. No two kinds share a triple."""
    rule, [key, *others] = variant.rule, variant.writes
    if not rule.is_monotone or rule.invents or rule.has_paths:
        return None
    if others or key.is_open or key.is_helper or key.predicate.startswith(ALIAS):
        return None
    return key if key.predicate == TYPE else Key(key.predicate)


@dataclass(kw_only=True)
class _Conclusions(Translator):
    """Its operations are only patterns, which bind each conclusion."""

    earlier: str
    reads_of_earlier: Collection[tuple[Variant, Key]]

    def _sources(self, variant: Variant, keys: list[Key]) -> tuple[str, ...]:
        sources = super()._sources(variant, keys)
        return (*sources, self.earlier) if any((variant, key) in self.reads_of_earlier for key in keys) else sources

    def conclude(self, shape: Shape, where: list[str], into: Delta | None, new: DeltaAtom | None = None) -> Operation:
        [head], [inputs], rule = shape.rule.head, shape.asserted_in, shape.rule
        tests = [f"FILTER (BOUND({term}))" for term in rule.head_variables if term not in rule.certain]
        if not shape.keeps_generalized[0]:
            tests.append(f"FILTER (!isLiteral({head.subject}))")
        tests += [f"FILTER NOT EXISTS {{ {self.view.lookup(graph, head)} }}" for graph in inputs]
        binds = [f"BIND ({term} AS {name})" for term, name in zip(head.terms, _TRIPLE.terms, strict=True)]
        return Operation("", braces([braces([*where, *tests]), *binds]))


class _Proof:
    """The view's `out` graph holds the closure of the schema, which has been computed afresh."""

    def __init__(self, evaluation: Evaluation, kinds: Mapping[Variant, Key], plan: Plan) -> None:
        self._queue, self._statistics, self._view = evaluation.queue, evaluation.statistics, evaluation.view
        self._earlier, self._translator = evaluation.earlier, plan.translator
        self._writers: dict[Key, list[Variant]] = {}
        for variant, kind in kinds.items():
            self._writers.setdefault(kind, []).append(variant)
        written = key_set(self._writers)
        reads = ((v, key) for v in kinds for key, _ in v.reads if v.transitive or (v, key) in plan.schedule.fed)
        self._needs = {read: set(written.overlapping(read[1])) for read in reads}
        """For each read that must see conclusions, the kinds of these."""

    def holds(self) -> bool:
        queue, out, earlier = self._queue, self._view.out, self._earlier
        closed, sizes = self._statistics.sizes(self._writers), self._statistics.sizes(self._writers, [earlier])
        size, closed_size = queue.count([earlier]), queue.count([out])
        wanted = {kind: sizes.get().get(kind, 0) - closed.get().get(kind, 0) for kind in self._writers}
        if size.get() - closed_size.get() != sum(wanted.values()) or queue.ask(f"ASK {updates.only_in(out, earlier)}"):
            return False
        proven: set[Key] = set()
        waits: dict[Key, set[Key]] = {kind: set() for kind in self._writers}
        for kind, variants in self._writers.items():
            waits[kind].update(*(self._needs.get((v, key), ()) for v in variants for key, _ in v.reads))
        in_cycles: list[Key] = []
        while todo := [kind for kind in self._writers if kind not in proven]:
            ready = [kind for kind in todo if waits[kind] <= proven]
            found = self._count(ready or todo, proven)
            matching = [kind for kind in ready or todo if found is not None and found.get(kind, 0) == wanted[kind]]
            if not matching or len(matching) < len(ready):
                return False
            proven.update(matching)
            if not ready:
                in_cycles += matching
        # The kinds in a cycle were proven from a part of the result. The whole of it must not give more.
        return not in_cycles or self._count(in_cycles, proven) is not None

    def _count(self, kinds: Iterable[Key], proven: set[Key]) -> dict[Key, int] | None:
        """Count each kind's conclusions, apart from the schema's. Return None if the earlier result lacks one."""
        view, planned = self._view, self._translator
        conclusions = _Conclusions(
            view,
            reads_generalized=False,
            holders=planned.holders,
            fed=(),
            useful_generalized=planned.useful_generalized,
            earlier=self._earlier,
            reads_of_earlier={read for read, needs in self._needs.items() if needs and needs <= proven},
        )
        parts = [part.where for part in conclusions.operations(v for kind in kinds for v in self._writers[kind])]
        s, p, o = _TRIPLE.terms
        lines = [
            braces([f"SELECT DISTINCT {_TRIPLE} WHERE {braces([union(parts)])}"]),
            f"FILTER NOT EXISTS {{ {within(view.out, _TRIPLE)} }}",
            f"BIND (IF({p} = {TYPE}, {o}, {p}) AS ?class)",
            f"BIND (!isLiteral({s}) && EXISTS {{ {within(self._earlier, _TRIPLE)} }} AS ?held)",
        ]
        counts = braces([f"SELECT {p} ?class ?held (COUNT(*) AS ?count) {braces(lines)} GROUP BY {p} ?class ?held"])
        alias = f"OPTIONAL {{ {within(view.scratch('aliases'), alias_triple('?class'))} }}"
        rows = self._queue.select(view.select("*", braces([counts, alias]))).rows
        if not all(row["held"].python() for row in rows):
            return None
        named = ((str(row[p[1:]]), str(row.get(alias_of("?class")[1:]) or row["class"]), row) for row in rows)
        return {Key(name, target if name == TYPE else ""): int(row["count"].value) for name, target, row in named}
