"""Delete and rederive (DRed): doubt what the deletions led to, prove it again, and derive from the additions.

The earlier result is only read. Work goes to two small graphs, the doubted and the new, and one request applies them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.keys import key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import Step, downstream
from rulepack.datalog.variant import Variant, consequential, variants_of
from rulepack.evaluate.deltas import Delta, Rare
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.fixpoint import WITNESSES, Fixpoint, omit
from rulepack.evaluate.overdeletion import Doubter, every_conclusion
from rulepack.evaluate.places import Places
from rulepack.evaluate.resolver import Resolver, expanded
from rulepack.evaluate.seminaive import SemiNaive
from rulepack.evaluate.translate import FIRED, Translator
from rulepack.evaluate.view import within
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces


class DRed:
    """The view holds the changed inputs, and writes to an empty graph. Its hidden graph copies the earlier one."""

    def __init__(self, evaluation: Evaluation, program: Program, added: str, deleted: str, has_illegal: bool) -> None:
        self._has_illegal = has_illegal and any(rule.generalized for rule in program.rules)
        self._evaluation, self._program, self._added, self._deleted = evaluation, program, added, deleted
        self._session, self._census, view = evaluation.session, evaluation.census, evaluation.view
        self._earlier = self._session.record.into
        self._doubted = Delta(view.scratch("doubted"), view.scratch("doubted-hidden"))
        self._before = replace(view, inputs=(*view.inputs, self._deleted, self._earlier))
        self._now = replace(view, inputs=(*view.inputs, self._earlier), masks={self._earlier: self._doubted.visible})
        self._inputs = view.inputs

    def run(self) -> bool:
        """False if the change alters which rules there are, so that nothing here can be used."""
        view, program, progress = self._now, self._program, self._evaluation.progress
        self._session.queue(updates.move(str(atom), view.hidden, view.out) for atom in program.omitted)
        earlier = replace(self._before, masks=dict.fromkeys(self._inputs, self._added))
        families = expanded(program, earlier, self._session)
        rules = [*program.rules, *families]
        variants = list(variants_of(rules))
        progress.variants.update(variants)
        stale = self._stale(variants, [variant for variant in variants if not _is_plain(variant.rule)])
        plain = Step([[variant for variant in variants if _is_plain(variant.rule)]], True)
        illegal = self._census.illegal() if self._has_illegal and WITNESSES in self._session.findings else 0
        with progress.step("doubt what was deleted", following=1) as report:
            report.rounds = self._doubt(plain, stale)
        has_lost_witness = bool(illegal) and self._census.illegal() < illegal  # Another may take its place.
        if not stale:
            with progress.step("derive again") as report:
                report.rounds = self._derive(plain, list(filter(_is_plain, rules)))
        # What made its blank nodes in an earlier run must not fire again, unless they are doubted.
        due = tuple(rule for rule in program.rules if not rule.invents or any(v.rule.invents for v in stale))
        evaluation, rest = replace(self._evaluation, view=self._now), replace(program, rules=due)
        if stale or has_lost_witness or self._may_need_unstored_triples(Resolver(evaluation, rest, Places(evaluation))):
            Fixpoint(evaluation, rest).run()
        is_same = set(families) == set(expanded(program, self._now, self._session))
        self._session.queue(omit(program, view))
        return is_same

    def changes(self) -> list[Operation]:
        """The operations that turn the earlier result into the new one."""
        return [updates.delete(self._earlier, EVERYTHING, self.losses), updates.add(self._now.out, self._earlier)]

    def growth(self) -> int:
        parts = {"?gains": self.gains, "?losses": self.losses}
        counts = (
            f"{{ SELECT (COUNT(*) AS {name}) {{ SELECT DISTINCT {EVERYTHING} {parts[name]} }} }}" for name in parts
        )
        [row] = self._session.select(f"SELECT ?gains ?losses {braces(counts)}").rows
        return int(row["gains"].value) - int(row["losses"].value)

    def graphs(self) -> list[str]:
        """Together they hold the new result. That takes a copy if the earlier one loses anything."""
        if not self._session.ask(f"ASK {self.losses}"):
            return [self._earlier, self._now.out]
        kept = self._now.scratch("kept")
        self._session.queue([updates.add(self._earlier, kept), updates.delete(kept, EVERYTHING, self.losses)])
        return [kept, self._now.out]

    @property
    def gains(self) -> str:
        return updates.only_in(self._now.out, self._earlier)

    @property
    def losses(self) -> str:
        """What is doubted and was not proved again, and what is now asserted."""
        graphs = self._doubted.visible, self._added, self._earlier, self._now.out
        doubted, added, earlier, new = map(updates.all_of, graphs)
        return braces([f"{doubted} UNION {added}", f"FILTER EXISTS {earlier}", f"FILTER NOT EXISTS {new}"])

    def _stale(self, variants: Sequence[Variant], coarse: Sequence[Variant]) -> set[Variant]:
        """Negations, aggregates and inventions have no delta form. If the change can reach one, it runs afresh."""
        if not coarse:
            return set()
        keys = sorted({key for variant in variants for key in (*variant.writes, *(r.key for r in variant.reads))})
        changed = self._census.present(keys, self._added) | self._census.present(keys, self._deleted)
        stale: set[Variant] = set()
        while True:
            reached = downstream(changed, variants)
            touched = key_set([*changed, *(key for variant in reached for key in variant.writes)])
            found = {v for v in coarse if v in reached or any(key in touched for key in v.writes)}
            found |= {variant for variant in coarse if found and variant.rule.invents}
            if found == stale:
                return stale
            stale = found
            changed |= {key for variant in stale for key in variant.writes}

    def _doubt(self, plain: Step, stale: set[Variant]) -> int:
        view, doubted = self._before, self._doubted
        doubter = Doubter(view, self._has_illegal, concluded=(self._earlier, view.out), doubted=doubted)
        self._session.queue([updates.add(self._deleted, doubted.visible)])
        if any(key.is_helper for variant in plain.variants for key in variant.writes):
            self._session.queue([updates.add(self._deleted, doubted.hidden)])
        unsure = [own for variant in stale for own in every_conclusion(variant)]
        driver = SemiNaive(self._evaluation, doubter, plain)
        rare = Rare(self._program.schema.keys, [doubted])
        rounds = driver.resume(lambda delta: doubter.operations(unsure, delta), self._deleted, rare=rare)
        for graph, marks in ((view.out, doubted.visible), (view.hidden, doubted.hidden)):
            self._session.queue([updates.delete(graph, EVERYTHING, updates.all_of(marks))])
        if stale:
            firings = f"{{ {within(view.hidden, f'?s {FIRED} ?rule . {EVERYTHING}')} }}"
            self._session.queue([updates.delete(view.hidden, EVERYTHING, firings)])
        if self._program.has_paths:  # A path cannot skip masked triples, so it needs what is left as a graph.
            left = view.scratch("undoubted")
            self._session.queue([updates.insert(left, EVERYTHING, updates.only_in(self._earlier, doubted.visible))])
            self._now = replace(self._now, inputs=(*self._inputs, left))
        return rounds

    def _derive(self, plain: Step, rules: Sequence[Rule]) -> int:
        translator, simple = Translator(self._now), [part for rule in rules for part in alternatives(rule)]
        driver, goals = SemiNaive(self._evaluation, translator, plain), self._doubted
        ending = [*self._schema_changes, self.growth, lambda: self._session.record.states(self._session.store)]
        rare = Rare(
            self._program.schema.keys, [Delta(self._added, self._added), Delta(self._now.out, self._now.hidden)]
        )
        return driver.resume(
            lambda new: (op for r in simple for op in translator.for_goals(r, goals, new)), self._added, ending, rare
        )

    @property
    def _schema_changes(self) -> list[Callable[[], object]]:
        schema = sorted(self._program.schema.keys)
        return [partial(self._census.present, schema, graph) for graph in (self._added, self._now.out)]

    def _may_need_unstored_triples(self, resolver: Resolver) -> bool:
        """A run stores an illegal or omitted triple only if the schema gives it a use, and now it may give more."""
        program = self._program
        if not any(changed() for changed in self._schema_changes):
            return False
        if program.omitted:
            return True
        variants = list(variants_of(resolver.rules()))
        useful = consequential(variants)
        heads = ((v, head) for v in variants if v.rule.generalized for head in v.rule.head)
        return any(not useful.isdisjoint(v.written(head)) and v.may_be_illegal(head, True) for v, head in heads)


def _is_plain(rule: Rule) -> bool:
    return rule.is_monotone and not rule.invents
