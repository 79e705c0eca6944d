"""The optimisation that reads only the graphs which have triples for an atom."""

from dataclasses import replace

from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan


class GraphPruning(Optimisation):
    """Looks each atom up only in the graphs that hold its key, or that will by the time it is read.

    If only the data has `:worksFor` triples and no rule concludes any, then

        { GRAPH <data> { ?x :worksFor ?y } } UNION { GRAPH <model> { … } } UNION { GRAPH <result> { … } }

    becomes `GRAPH <data> { ?x :worksFor ?y }`. A conclusion is compared only with the inputs that hold its key, too.
    """

    name = "graph-pruning"

    def on_variants(self, plan: Plan) -> Plan:
        holders = self.statistics.holders([*plan.variants, *plan.left_out]).get()
        return replace(plan, translator=replace(plan.translator, holders=holders))

    def on_schedule(self, plan: Plan) -> Plan:
        if plan.is_one_loop:
            return plan
        return replace(plan, translator=replace(plan.translator, fed=plan.schedule.fed))
