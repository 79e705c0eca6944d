"""Optimisations that let the store follow a recursion as a property path.

A path stays within one graph, and would slow down if it saw its own conclusions. So its edges are first copied.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import Mover, mover
from rulepack.datalog.keys import key_set
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import Exemptions
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Rewrite, Shape, Translator
from rulepack.evaluate.view import GENERALIZED, within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom, Group
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces
from rulepack.terms import PREFIXES

_STEP = f"<{PREFIXES['rp']}step>"


class TransitivePaths(Optimisation):
    """Runs a transitive rule once, as a path.

    `?a :p ?c` from `?a :p ?b . ?b :p ?c` becomes `?a :p ?c` from `?a :p+ ?c`. The rule finds each pair once for each
    node between its ends, and the path finds it once.
    """

    name = "transitive-paths"

    def on_variants(self, plan: Plan) -> Plan:
        plan = plan.rewriting(AsPath())
        if plan.translator.reads_generalized:  # No path can follow those, so the rule may have to repeat after all.
            return plan
        return replace(plan, exemptions={**plan.exemptions, **exemptions(plan.variants)})


def exemptions(variants: Sequence[Variant]) -> Exemptions:
    """A transitive variant need not wait for itself, or for another one that closes the same predicate."""

    def closes(predicate: str, writer: Variant) -> bool:
        return writer.transitive == predicate

    return {variant: partial(closes, variant.transitive) for variant in variants if variant.transitive}


class AsPath(Rewrite):
    reaches_fixpoint = True

    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        return variant.transitive if variant.transitive and GENERALIZED not in shape.sources[0][1] else None

    def operations(self, translator: Translator, shape: Shape, mark: Hashable, into: Delta | None) -> list[Operation]:
        view, predicate, (start, _, end) = translator.view, str(mark), shape.rule.head[0].terms
        edges, edge, head = view.scratch("edges"), Atom("?from", predicate, "?to"), Atom(start, predicate, end)
        where = braces([view.pattern(edge, shape.sources[0][1])])
        copy = updates.insert(edges, str(edge), where, view.dataset("USING", where))
        closure = shape._replace(rule=Rule(shape.rule.name, shape.rule.where, (head,), Group((head,))))
        follow = translator.conclude(closure, [within(edges, f"{start} {predicate}+ {end}")], into)
        return [copy, follow, updates.drop(edges)]


class LinearPaths(Optimisation):
    """Runs a lone rule that extends its own conclusions by one step as a path, and not in one round for each step.

    `?a :reaches ?c` from `?a :reaches ?b . ?b :next ?c` becomes `?a :reaches ?b . ?b :next+ ?c`. The path is followed
    from each triple that is there at the start, so this is done only if those are few.
    """

    name = "linear-paths"

    def first_round(self, loop: Loop) -> Round | None:
        [variant, *others], view, queue = loop.variants, self.evaluation.view, self.evaluation.queue
        rule = variant.rule
        if others or variant.row or rule.generalized or rule.has_paths or variant.writes[0].is_helper:
            return None
        written, parts = key_set(variant.writes), list(map(Variant, alternatives(rule)))
        recursive = [part for part in parts for read in part.reads if read.key in written]
        if len(recursive) != 1 or rule.head[0].predicate[0] != "<" or not (found := mover(recursive[0].rule)):
            return None
        if found.position == 2 and found.chain[0].is_backward:  # A step from a literal cannot be stored as an edge.
            return None
        translator, edges = Translator(view, reads_generalized=False), view.scratch("edges")
        copy, follow = _along_path(translator, recursive[0].rule, found, edges)
        queue.add([*translator.operations(part for part in parts if part not in recursive), copy])
        counting = view.select("(COUNT(*) AS ?count)", braces([view.pattern(found.copied, view.graphs)]))
        starts, steps = self.statistics.select(counting), queue.count([edges])
        pays = int(starts.get().rows[0]["count"].value) <= 2 * steps.get()
        queue.add([follow, updates.drop(edges)] if pays else [updates.drop(edges)])
        return loop.ended() if pays else None


def _along_path(translator: Translator, rule: Rule, moved: Mover, edges: str) -> tuple[Operation, Operation]:
    """Return one operation that copies the steps of a linear recursion into `edges`, and one that follows them."""
    view = translator.view
    start, end = (atom.terms[moved.position] for atom in (moved.copied, rule.head[0]))
    steps = replace(rule, body=Group(tuple(element for element in rule.body.elements if element != moved.copied)))
    where = translator.writer(translator.shape(Variant(steps))).group(steps.body)
    copy = updates.insert(edges, f"{start} {_STEP} {end}", where, view.dataset("USING", where))
    body = [view.pattern(moved.copied, view.graphs), within(edges, f"{start} {_STEP}+ {end}")]
    solutions = braces([f"SELECT DISTINCT {' '.join(rule.head_variables)} WHERE {braces(body)}"])
    return copy, translator.conclude(translator.shape(Variant(rule)), [solutions], None)
