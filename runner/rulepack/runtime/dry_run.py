"""Goes through a pack without a store, so that whatever is wrong with it is refused before anything is sent."""

import re
from contextlib import suppress

from rulepack.datalog.program import Program
from rulepack.errors import RulepackError
from rulepack.evaluate.evaluation import Inference
from rulepack.evaluate.view import View
from rulepack.packs import templates
from rulepack.packs.model import File, Loop, Stage, Steps, Use
from rulepack.runtime.programs import refuse_cycles
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql import updates
from rulepack.sparql.tokens import Source
from rulepack.terms import PREFIXES

_ANY_GRAPH = "<a:>"


class DryRun(Runner):
    """Renders each file once, and asks no question."""

    def stage(self, stage: Stage, scope: Scope) -> Inference:
        if not stage.let and not stage.for_each:
            return super().stage(stage, scope)
        for query in stage.let.values() or [stage.for_each]:
            if query:
                scope.seeing({"round": 1}).question(query, "SELECT")
        self._skim(stage, scope)
        return Inference()

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        scope = scope.seeing({"round": 1})
        scope.graphs(loop.watch, stage.where)
        if loop.until:
            scope.question(loop.until, "ASK")
        return self.once(stage, scope)

    def infer(self, program: Program, view: View, earlier: str = "") -> Inference:
        refuse_cycles(program)
        return Inference()

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        scope.question(file, "SELECT")

    def _skim(self, stage: Stage, scope: Scope) -> None:
        """Steps that depend on rows cannot be rendered yet, so their SPARQL is read around the Jinja.

        What this misses is refused when the step is rendered, still before it is sent.
        """
        for inner in stage.walk():
            for used in inner.action.pack.stages if isinstance(inner.action, Use) else ():
                self._skim(used, scope)
            for file in inner.action.files if isinstance(inner.action, Steps) else ():
                source = Source(
                    file.label, templates.TAG.sub(_blanked, file.text), PREFIXES | dict(scope.pack.prefixes)
                )
                reaches = []
                with suppress(RulepackError):
                    reaches = [reach for reach in updates.read(source)[1] if reach.graph != _ANY_GRAPH]
                # A macro may stand for a whole GRAPH block, so an INSERT or DELETE that calls one proves nothing.
                calls_macro = re.search(r"\{\{[^}]*\(", file.text)
                certain = [r for r in reaches if not (calls_macro and r.token.value in ("INSERT", "DELETE"))]
                scope.refuse_outside(Source(file.label, file.text), certain)


def _blanked(tag: re.Match[str]) -> str:
    """Return a stand-in of the same length, so that positions stay true."""
    blank = re.sub(r"[^\n]", " ", tag[0])
    return _ANY_GRAPH + blank[len(_ANY_GRAPH) :] if tag[0].startswith("{{") else blank
