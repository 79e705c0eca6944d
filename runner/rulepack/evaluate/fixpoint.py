"""Runs a program of plain rules to its fixpoint.

The schema is closed first. Rules are then resolved against it, so that their dependencies are known class by class,
and most need a single pass. If that makes the schema grow, it all goes round again.
"""

from collections.abc import Iterable, Sequence

from rulepack.datalog.keys import ANY, Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import Step, downstream, reachable, schedule
from rulepack.datalog.variant import Variant, consequential, variants_of
from rulepack.errors import RulepackError
from rulepack.evaluate.census import Census
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.seminaive import Recursion
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import View, described, within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.updates import Operation
from rulepack.transactions.session import Session

_LONGEST_TITLE = 44


class Fixpoint:
    def __init__(self, session: Session, progress: Progress, view: View, program: Program, max_rounds: int) -> None:
        self._session, self._progress, self._view = session, progress, view
        self._program, self._max_rounds = program, max_rounds
        self._census = Census(session, view)
        self._asserted: dict[Key, set[str]] = {}
        self._reads_illegal = False
        """Illegal triples are rare, so nothing looks for them until one has been stored."""
        self._has_unread_illegal = False
        self._negations: set[Variant] = set()
        self._finished: set[object] = set()
        """The variants that have seen all that the passes so far gave them to read."""
        self._too_large: set[Rule] = set()
        self._size = 0

    def run(self) -> None:
        self._size = self._session.count([self._view.out])
        for _ in range(self._max_rounds):
            if self._pass():
                return
        raise RulepackError(f"the schema was still growing after {self._max_rounds:,} rounds", hint="see --max-rounds")

    def _pass(self) -> bool:
        """Whether the plan held to the end."""
        before = self._schema_sizes() if self._finished else {}
        self._close_schema()
        if self._found_first_illegal_triple():
            return False
        schema = self._schema_sizes()
        variants = list(variants_of(self.resolved_rules()))
        holders = self._holders(variants)
        # A rule that may write any predicate would make everything one loop, so it waits until it could fire.
        asleep = {v for v in variants if _writes_anything(v) and not _could_fire(v, holders)}
        awake = self._without_trivia([variant for variant in variants if variant not in asleep])
        live = reachable(awake, lambda key: bool(holders[key]))
        self._refuse_if_negation_came_early(live)
        self._progress.variants.update(live)
        grown = [key for key in schema if schema[key] != before.get(key)]
        if self._finished and all(variant.rule.is_monotone for variant in live):
            self._catch_up(live, grown, consequential(variants))
            return self._has_held(schema, asleep)
        plan = schedule(self._due(live, grown), closes_paths=not self._reads_illegal)
        translator = Translator(self._view, self._reads_illegal, holders, plan.fed, consequential(variants))
        following = len(plan.steps)
        for stratum in plan.strata:
            for step in stratum:
                following -= 1
                self._execute(step, title(step.rule_names), translator, following)
                self._negations.update(variant for variant in step.variants if not variant.rule.is_monotone)
                self._finished.update(map(_identity, step.variants))
            if not self._has_held(schema, asleep):
                return False
        return True

    def _has_held(self, schema: dict[Key, int], asleep: set[Variant]) -> bool:
        """Whether all that the plan assumed is still so."""
        if self._found_first_illegal_triple() or self._schema_sizes() != schema:
            return False
        holders = self._holders(asleep)
        return not any(_could_fire(variant, holders) for variant in asleep)

    def _catch_up(self, variants: Sequence[Variant], grown: Sequence[Key], useful: set[Key]) -> None:
        """A later pass, with no negation to wait for: run what is new, and go on from its conclusions alone."""
        changed = key_set(grown)
        due = [v for v in variants if _identity(v) not in self._finished or any(r.key in changed for r in v.reads)]
        translator = Translator(self._view, self._reads_illegal, consequential=useful)
        recursion = Recursion(self._session, self._census, translator, variants)
        delta, illegal = recursion.new_delta(), described(Atom("?s", "?p", "?o"))
        with self._progress.step(title(list(dict.fromkeys(v.rule.name for v in due or variants)))) as report:
            if self._has_unread_illegal:
                self._session.queue(
                    [updates.insert(delta.hidden, illegal, f"{{ {within(self._view.hidden, illegal)} }}")]
                )
            self._session.queue(translator.operations(due, delta))
            report.rounds = recursion.resume(delta, self._max_rounds)
            report.new = self._growth()
        self._has_unread_illegal = False
        self._finished.update(map(_identity, due))

    def _growth(self) -> int:
        self._session.confirm()
        before, self._size = self._size, self._session.count([self._view.out])
        return self._size - before

    def _without_trivia(self, variants: list[Variant]) -> list[Variant]:
        """Leave out the variants whose conclusions would be omitted, if no other variant reads those."""
        whole = {Key(p, o) for s, p, o, _ in self._program.omitted if s[0] == "?" and p[0] == o[0] == "<"}
        wanted = [variant for variant in variants if not whole.issuperset(variant.writes)]
        trivia = key_set(whole)
        return variants if any(read.key in trivia for variant in wanted for read in variant.reads) else wanted

    def _close_schema(self) -> None:
        variants = list(variants_of(self._program.schema_rules))
        if not variants:
            return
        holders = self._holders(variants)
        plan = schedule(reachable(variants, lambda key: bool(holders[key])), closes_paths=not self._reads_illegal)
        self._progress.variants.update(variant for step in plan.steps for variant in step.variants)
        translator = Translator(self._view, self._reads_illegal, holders, plan.fed)
        with self._progress.step("schema", following=1) as report:
            report.rounds = max((self._send(step, translator) for step in plan.steps), default=1)
            report.new = self._growth()

    def _execute(self, step: Step, name: str, translator: Translator, following: int) -> None:
        with self._progress.step(name, following) as report:
            report.rounds = self._send(step, translator)
            report.new = self._growth()

    def _send(self, step: Step, translator: Translator) -> int:
        if step.repeats:
            return Recursion(self._session, self._census, translator, step.variants).run(self._max_rounds)
        for level in step.levels:
            self._session.queue(translator.operations(level))
        return 1

    def resolved_rules(self) -> list[Rule]:
        rules = [*self._program.instance_rules, *expanded(self._program, self._view, self._session)]
        candidates = (rule for rule in rules if rule not in self._too_large)
        resolutions = {rule: found for rule in candidates if (found := self._program.resolution(rule))}
        lookups = {rule: Variant(resolution.lookup) for rule, resolution in resolutions.items()}
        holders = self._holders(lookups.values())
        asked = [rule for rule in resolutions if _could_fire(lookups[rule], holders)]
        translator = Translator(self._view, self._reads_illegal, holders, fed=())
        resolved = self._census.resolve([resolutions[rule] for rule in asked], translator)
        self._too_large.update(rule for rule, found in zip(asked, resolved, strict=True) if not found)
        return [
            *(rule for rule in rules if rule not in resolutions),
            *(found or rule for rule, found in zip(asked, resolved, strict=True)),
        ]

    def _holders(self, variants: Iterable[Variant]) -> dict[Key, set[str]]:
        """For each key that the variants touch, the graphs that have triples with it."""
        keys = list({key: None for variant in variants for key in (*variant.writes, *(r.key for r in variant.reads))})
        unknown = [key for key in keys if key not in self._asserted]
        self._asserted |= {key: set() for key in unknown}
        for graph in self._view.inputs:
            for key in self._census.present(unknown, graph):
                self._asserted[key].add(graph)
        concluded = self._census.present(keys, self._view.out, self._view.hidden)
        concluded |= self._census.present_illegally(keys) if self._reads_illegal else set()
        return {key: self._asserted[key] | ({self._view.out} if key in concluded else set()) for key in keys}

    def _schema_sizes(self) -> dict[Key, int]:
        schema = self._program.schema
        return self._census.sizes(schema) | ({ANY: self._census.illegal(schema)} if self._reads_illegal else {})

    def _due(self, variants: list[Variant], grown: list[Key]) -> list[Variant]:
        """After the first pass, only the new variants and those that read something which has grown or will."""
        if self._finished and not self._reads_illegal:
            new = {variant for variant in variants if _identity(variant) not in self._finished}
            due = new | downstream([*grown, *(key for variant in new for key in variant.writes)], variants)
            variants = [variant for variant in variants if variant in due]
            self._finished -= set(map(_identity, variants))
        return variants

    def _found_first_illegal_triple(self) -> bool:
        if self._reads_illegal or not any(rule.generalized for rule in self._program.rules):
            return False
        self._reads_illegal = self._has_unread_illegal = self._census.illegal() > 0
        return self._reads_illegal

    def _refuse_if_negation_came_early(self, variants: Sequence[Variant]) -> None:
        """A new plan may feed a negation that has already been evaluated, whose conclusions cannot be taken back."""
        if not self._negations:
            return
        new = [variant for variant in variants if _identity(variant) not in self._finished]
        keys = [*self._program.schema, *(key for variant in new for key in variant.writes)]
        grown = key_set([*keys, *(key for variant in downstream(keys, variants) for key in variant.writes)])
        for variant in self._negations:
            if any(premise.negative and key in grown for key, premise in variant.reads):
                raise RulepackError(
                    f"the rule {variant.rule.name} negates or aggregates triples that the schema leads to, "
                    "and the schema itself grows from a negation or an aggregate",
                    where=variant.rule.where,
                    hint="derive the schema in a run of its own, and give its result to this one as an input",
                )


def expanded(program: Program, view: View, session: Session) -> list[Rule]:
    """The rules of the program's families."""
    return [
        rule
        for family in program.families
        for row in session.select(view.query(family.query)).rows
        for rule in family.expand(row)
    ]


def omit(program: Program, view: View) -> list[Operation]:
    """Move what stays out of the result to the hidden graph."""
    return [updates.move(str(atom), view.out, view.hidden) for atom in program.omitted]


def _identity(variant: Variant) -> object:
    """The same for a variant and its successor in a later pass."""
    return variant.rule.where, variant.rule.head, variant.rule.body, variant.row


def _writes_anything(variant: Variant) -> bool:
    return not all(key.predicate for key in variant.writes)


def _could_fire(variant: Variant, holders: dict[Key, set[str]]) -> bool:
    return all(holders[key] for key, premise in variant.reads if premise.required)


def title(names: Sequence[str]) -> str:
    """As many of the names as fit on a progress line."""
    shown = next(
        (n for n in range(min(len(names), _LONGEST_TITLE), 1, -1) if len(", ".join(names[:n])) <= _LONGEST_TITLE), 1
    )
    return ", ".join(names[:shown]) + (f" +{len(names) - shown}" if shown < len(names) else "")
