"""The plan of one pass over a program: which variants run, in which order, and what that assumes of the data."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rulepack.datalog.keys import Key
from rulepack.datalog.program import Program
from rulepack.datalog.strata import Exemptions, Schedule
from rulepack.datalog.variant import Variant
from rulepack.evaluate.statistics import Statistics
from rulepack.evaluate.translate import Rewrite, Translator
from rulepack.transactions.batch import Later, gathered

Assumption = Callable[[str], Later[bool]]
"""Asks whether something that a plan relies on is still true, given the graph that holds the conclusions."""


@dataclass(frozen=True)
class Plan:
    program: Program
    translator: Translator
    variants: Sequence[Variant] = ()
    assumptions: tuple[Assumption, ...] = ()
    """If one of these fails, the pass stops after its current stratum, and a new plan is made."""
    exemptions: Exemptions = field(default_factory=dict)
    schedule: Schedule = field(default_factory=Schedule)
    """The order of the variants. They are stratified, unless an optimisation has given them an order."""
    facts: Mapping[str, object] = field(default_factory=dict)
    """What the run's record must say if this plan runs."""
    is_schema_pass: bool = False
    """True if the pass runs only the rules that close the schema, so that another pass must follow."""
    left_out: Sequence[Variant] = ()
    """The variants that close the schema, if this pass assumes that they have nothing more to find."""
    witnessed: Collection[Variant] = ()
    """The variants that store one generalized triple in the place of several."""
    is_partly_resolved: bool = False
    """True if the store has to join some rules with the schema, because resolving them would cost too much."""
    is_one_loop: bool = False
    """True if the schedule is a single loop over all variants, and not their strata."""
    is_unchanged: bool = False
    """True if the earlier result has proven to be right, so that nothing is left to run."""

    def assuming(self, assumption: Assumption) -> "Plan":
        return replace(self, assumptions=(*self.assumptions, assumption))

    def rewriting(self, rewrite: Rewrite) -> "Plan":
        return replace(self, translator=replace(self.translator, rewrites=(*self.translator.rewrites, rewrite)))

    def holds(self, graph: str) -> Later[bool]:
        """Ask whether all assumptions are still true, given the graph that holds the conclusions."""
        return gathered(assumption(graph) for assumption in self.assumptions).then(all)


def nothing_new(statistics: Statistics, keys: Collection[Key]) -> Assumption:
    """Return the assumption that no further triple with one of these keys is concluded."""
    sizes = statistics.concluded(keys)
    return lambda graph: statistics.concluded(keys, graph).then(lambda now: now == sizes.get())
