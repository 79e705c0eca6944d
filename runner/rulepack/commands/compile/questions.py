"""A pack's reports and checks, as parts of a plain plan."""

from rulepack.commands.compile.plan import Kind, Part, Plan
from rulepack.evaluate.plain import Plain
from rulepack.packs.model import File
from rulepack.runtime import reports
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.sparql import tree
from rulepack.sparql.tokens import comments, declared
from rulepack.stores.closing import Query

_CHECKING = "The checks read the result as `run` leaves it. `rulepack check` prepares its own, and may find less."


def add_questions(plan: Plan, scope: Scope) -> None:
    pack = scope.pack
    plan.questions += [_question(file, "reports", scope) for file in pack.reports.values()]
    plan.questions += [_question(file, "checks", scope) for file in pack.checks]
    plan.lasting |= {graph for graphs in scope.inputs.values() for graph in graphs.current}
    plan.lasting.add(scope.view((), scope.out).hidden)
    if pack.checks and any("checking" in inner.when for stage in pack.stages for inner in stage.walk()):
        plan.differences.append(_CHECKING)


def described(file: File, kind: Kind, scope: Scope) -> Part:
    """Return a part with the name, the comments and the prefixes of a file."""
    part = Part.of(file, kind)
    part.prefixes = {**scope.pack.prefixes, **declared(file.text)}
    if kind != "step" and not file.is_template:
        part.notes += comments(file.text[: len(file.text) - len(Query.read(file.text).rest)])
    return part


def _question(file: File, kind: Kind, scope: Scope) -> Part:
    """A query that names no graph gets the inputs and the result as its dataset."""
    part, text = described(file, kind, scope), reports.filled(file, scope)[1]
    if select := names_no_graph(text):
        view = scope.whole(select if _crosses(select, scope) else None)
        plain, cut = Plain(view), Query.read(text)
        if plain.keeps_text(select) and not (select.counts_rows and view.overlaps and not scope.dialect.merges):
            text = f"{cut.form}{cut.head.rstrip()}{plain.dataset('FROM', text)}\n{cut.rest}"
        else:
            dataset = plain.dataset("FROM", plain.writer.query(select))
            text = plain.writer.query(select, f"{dataset}\n").replace("\n W", "\nW")
    part.query = text
    if kind == "checks":
        failing = "no" if file.header.get("expect") is True else "yes"
        finding = f"It is a finding if the answer is {failing}" if text.startswith("ASK") else "Each row is a finding"
        part.notes.append(f"{finding}, of the level {file.header.get('severity', 'error')}.")
    return part


def _crosses(select: tree.Select, scope: Scope) -> bool:
    """True if a path needs a copy of the default graph, which only a pack with updates to send can make."""
    has_own_rules = bool(scope.pack.rules and scope.pack.rules.plain)
    return bool(tree.paths_in(select) and scope.pack.stages) and not has_own_rules and not scope.dialect.default_dataset
