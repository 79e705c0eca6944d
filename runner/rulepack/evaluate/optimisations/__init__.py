"""The optimisations of the evaluator. The result is the same with any of them switched off.

To add one, subclass `Optimisation` in a module of this folder, list it here, and give it a workload in
`benchmarks/optimisations.py`. It stays only if it gains a tenth there.
"""

import os

from rulepack.datalog.program import Program
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.optimisations.activation import RuleActivation
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.optimisations.dead_rules import DormantRules, OmittedConclusions, Tautologies, UnreachableRules
from rulepack.evaluate.optimisations.first_round import FirstRoundWithoutDelta
from rulepack.evaluate.optimisations.generalized import LazyGeneralized, UsefulGeneralized, Witnesses
from rulepack.evaluate.optimisations.graph_pruning import GraphPruning
from rulepack.evaluate.optimisations.joins import MinusGuard, ReflexiveSteps
from rulepack.evaluate.optimisations.later_passes import FinishedRules, SharedLoop
from rulepack.evaluate.optimisations.paths import LinearPaths, TransitivePaths
from rulepack.evaluate.optimisations.schema import SchemaFirst, SchemaResolution
from rulepack.evaluate.optimisations.speculation import SpeculativeRounds
from rulepack.evaluate.optimisations.subsumption import Subsumption
from rulepack.evaluate.optimisations.tables import LookupTables
from rulepack.evaluate.optimisations.unchanged import UnchangedResult

SWITCH = "RULEPACK_DISABLE_OPTIMISATIONS"
"""The environment variable that switches optimisations off: their names with commas between them, or `all`."""

OPTIMISATIONS: tuple[type[Optimisation], ...] = (
    # These choose the rules of a pass.
    LookupTables,
    SchemaFirst,
    SchemaResolution,
    Tautologies,
    # These must see every rule that may ever fire.
    UsefulGeneralized,
    Witnesses,
    # These leave out rules and graphs.
    DormantRules,
    OmittedConclusions,
    UnreachableRules,
    GraphPruning,
    # These order what is left.
    SharedLoop,
    LazyGeneralized,
    FinishedRules,
    RuleActivation,
    Subsumption,
    # These change the SPARQL.
    TransitivePaths,
    ReflexiveSteps,
    MinusGuard,
    # These spare rounds, writes and requests.
    UnchangedResult,
    LinearPaths,
    FirstRoundWithoutDelta,
    SpeculativeRounds,
)
"""Each hook is called on all optimisations in this order."""


def switched_on() -> list[type[Optimisation]]:
    names = set(os.environ.get(SWITCH, "").replace(",", " ").split())
    known = ["all", *(optimisation.name for optimisation in OPTIMISATIONS)]
    for name in sorted(names.difference(known)):
        raise RulepackError(f"{SWITCH} names {name}, which is no optimisation", hint=suggest(name, known))
    return [optimisation for optimisation in OPTIMISATIONS if names.isdisjoint(("all", optimisation.name))]


def enabled(evaluation: Evaluation, program: Program) -> list[Optimisation]:
    """Return a new instance of each optimisation that is switched on, or that the program cannot do without."""
    chosen = switched_on()
    return [kind(evaluation, program) for kind in OPTIMISATIONS if kind in chosen or kind.is_required(program)]
