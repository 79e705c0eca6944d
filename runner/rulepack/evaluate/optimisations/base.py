"""The points at which an optimisation can change what the evaluator does."""

from collections.abc import Sequence
from typing import ClassVar

from rulepack.datalog.program import Program
from rulepack.datalog.strata import Step
from rulepack.evaluate.deltas import Gains
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.plan import Plan


class Optimisation:
    """One instance serves one evaluation, so it may remember things from pass to pass. By default a hook does nothing.

    The docstring of a subclass says in its first line what it does, and then gives an example.
    """

    name: ClassVar[str]

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        self.evaluation, self.program, self.statistics = evaluation, program, evaluation.statistics

    @classmethod
    def is_required(cls, program: Program) -> bool:
        """True if the program could be refused without it, so that it stays on even when it is switched off."""
        return False

    def on_program(self, plan: Plan) -> Plan:
        """Change the plan of a pass before its templates are expanded."""
        return plan

    def on_variants(self, plan: Plan) -> Plan:
        """Change the plan when it has its variants, and before these are stratified."""
        return plan

    def on_schedule(self, plan: Plan) -> Plan:
        """Change the plan when it has its schedule."""
        return plan

    def first_round(self, loop: Loop) -> Round | None:
        """Start a loop in another way, or return None to leave that to others."""
        return None

    def guess_gains(self, loop: Loop, last: Round) -> Gains | None:
        """Return at least the keys that a round has found, to spare asking the store. Return None to ask it."""
        return None

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        """Take note of the steps that have run, and of whether the plan's assumptions have held."""
