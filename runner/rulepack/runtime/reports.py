"""Read-only queries about a run: reports, figures and checks.

Each is valid SPARQL as it stands. One that names no graph is asked of the inputs and the result together. In one
that does, the default names of the result, the inputs and the state graphs are replaced by the run's own.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rulepack.errors import Location, RulepackError, StoreError, suggest
from rulepack.files.written import unwrapped
from rulepack.packs import templates
from rulepack.packs.model import File, Pack
from rulepack.runtime.excerpts import LISTED_IRI, Excerpt, Reader
from rulepack.runtime.scope import Scope
from rulepack.sparql.header import names_in
from rulepack.sparql.syntax import form
from rulepack.sparql.tokens import Source, Token, splice, with_iris
from rulepack.stores.base import Table
from rulepack.terms import Term, literal
from rulepack.transactions.records import STATE

INPUT = "<urn:rulepack:input:"

_OF_EVERY_RESULT = {
    "predicates": "#+ summary: The result's triples, by predicate.\n#+ chart: bars\n"
    "SELECT ?predicate (COUNT(*) AS ?triples)\nWHERE { GRAPH %s { ?subject ?predicate ?object } }\n"
    "GROUP BY ?predicate\nORDER BY DESC(?triples) ?predicate",
    "triples": "#+ summary: The result itself.\n"
    "SELECT ?subject ?predicate ?object\nWHERE { GRAPH %s { ?subject ?predicate ?object } }",
}


def prepare(file: File, scope: Scope) -> tuple[str, str]:
    """Return the query's form, and its text for this run."""
    kind, text = filled(file, scope)
    return kind, scope.located(text)


def filled(file: File, scope: Scope) -> tuple[str, str]:
    """Do the same, but with the patterns that name no graph left as they are."""
    source = scope.render(file) if file.is_template else Source(file.label, file.text)
    scope.check_query(source, "SELECT", "ASK")
    changes = dict(parameter_rows(source.tokens, scope))
    text = splice(source, source.tokens, lambda token: changes.get(token, _own_graph(source, token, scope)))
    return form(source), text


def answer(file: File, scope: Scope) -> Table:
    """Ask the query. An ASK gives one row, with the column `answer`."""
    kind, text = prepare(file, scope)
    try:
        if kind == "ASK":
            return Table(["answer"], [{"answer": literal(scope.queue.ask(text))}])
        return scope.context.labels.table(scope.queue.select, text)
    except StoreError as error:
        error.where = error.where or Location(file.label)
        raise


def excerpt(file: File, scope: Scope, reader: Reader, most: int) -> Excerpt:
    """Return the first rows, with the query as it can be asked once the run has ended."""
    kind, text = prepare(file, scope)
    try:
        counted = str(file.header.get("count", ""))
        found = reader.excerpt(answer(file, scope), most) if kind == "ASK" else reader.ask(text, most, counted)
    except StoreError as error:
        error.where = error.where or Location(file.label)
        raise
    if "ORDER BY" not in " ".join(text.upper().split()):
        found = replace(found, rows=sorted(found.rows, key=lambda row: [str(row.get(n, "")) for n in found.columns]))
    texts = (row[name].value for name in names_in(file.header.get("terms")) for row in found.rows if name in row)
    reader.want(Term("iri", iri) for text in texts for iri in LISTED_IRI.findall(text))
    graphs, kinds = scope.session.graphs, ("input", "merged")
    names = {graphs.scratch(f"{kind}.{role}"): f"{INPUT}{role}>" for role in scope.inputs for kind in kinds}
    return replace(found, query=with_iris(text, lambda graph: names.get(graph) or graphs.lasting(graph)))


def every(pack: Pack) -> list[File]:
    """Return the pack's reports. A pack with none gets two that suit any result."""
    usual = (File(Path(f"{name}.rq"), name, text % f"<{pack.graph}>") for name, text in _OF_EVERY_RESULT.items())
    return list(pack.reports.values() or usual)


def named(name: str, pack: Pack) -> File:
    known = pack.reports or {file.name: file for file in every(pack)}
    if name not in known:
        raise RulepackError(f"{pack.name} has no report {name}", hint=suggest(name, known))
    return known[name]


def figures(scope: Scope) -> tuple[dict[str, object], dict[str, str]]:
    """Return the pack's figures, and the titles that a person sees in place of their names.

    The query gives one row with a column for each figure, or rows of ?name, ?value and perhaps ?shownAs.
    """
    if not scope.pack.figures:
        return {}, {}
    table = answer(scope.pack.figures, scope)
    if table.columns in (["name", "value"], ["name", "value", "shownAs"]):
        rows = [row for row in table.rows if "name" in row and "value" in row]
        titles = {row["name"].value: row["shownAs"].value for row in rows if "shownAs" in row}
        return {row["name"].value: row["value"].python() for row in rows}, titles
    return {name: row[name].python() for row in table.rows[:1] for name in table.columns if name in row}, {}


def export(file: File, scope: Scope) -> Iterator[str]:
    """Render an export template, which reads the result through `select(report or query text)`, and may `warn`."""

    def select(query: str) -> list[dict[str, object]]:
        inline = File(file.path.with_suffix(".j2"), file.label, "{% raw %}" + query + "{% endraw %}")
        table = answer(scope.pack.reports.get(query, inline), scope)
        return [{name: unwrapped(row[name]) if name in row else None for name in table.columns} for row in table.rows]

    def warn(text: object) -> str:
        scope.warn(str(text))
        return ""

    names = {"written": scope.written, **scope.names, "select": select, "warn": warn}
    return templates.stream(file, scope.pack.folder, names)


def _own_graph(source: Source, token: Token, scope: Scope) -> str | None:
    if not token.value.startswith("<urn:rulepack:") or not source.has("GRAPH", "FROM"):
        return None
    default = f"<{scope.pack.graph}>"
    if token.value == default:
        return scope.out
    if token.value.startswith(STATE) and token.value.endswith(f":{default[1:]}"):
        return scope.declared("state", token.value[len(STATE) : -len(default)])
    if token.value.startswith(INPUT):
        if (name := token.value[len(INPUT) : -1]) not in scope.inputs:
            raise source.error(token, f"the pack has no input {name}", suggest(name, scope.inputs))
        return scope.context.one_graph(scope.inputs[name])
    return None


def parameter_rows(tokens: list[Token], scope: Scope) -> Iterator[tuple[Token, str]]:
    """`VALUES ?name { … }` takes the value of the parameter of that name, if it has one."""
    given = {f"?{name.replace('-', '_')}": value for name, value in scope.parameters.items()}
    for position, token in enumerate(tokens):
        if token.value == "VALUES" and (value := given.get(tokens[position + 1].value)) not in (None, []):
            end = next(index for index in range(position, len(tokens)) if tokens[index].value == "}")
            yield tokens[position + 2], f"{{ {templates.as_sparql(value)}"
            yield from ((cell, "") for cell in tokens[position + 3 : end])
