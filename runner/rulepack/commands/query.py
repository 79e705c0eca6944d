"""The `query` command's work: a query's answers under rules, by one of three strategies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyoxigraph import Triple

from rulepack.datalog.program import Program
from rulepack.errors import Location, RulepackError, listed
from rulepack.evaluate.view import DEFAULT, paths_in
from rulepack.packs.model import File
from rulepack.rewrite.paths import DeclinedError
from rulepack.rewrite.rewriting import Rewriter
from rulepack.rewrite.schema import Schema
from rulepack.runtime import reports
from rulepack.runtime.inputs import default_dataset
from rulepack.runtime.job import Job
from rulepack.runtime.programs import program_of, refuse_cycles
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source, abbreviate, splice
from rulepack.sparql.tree import Atom, Group, Select, in_scope, required
from rulepack.sparql.writer import braces
from rulepack.stores.base import Store, Table
from rulepack.terms import PREFIXES
from rulepack.transactions.session import Session

STRATEGIES = ("forward", "backward", "rewrite")


@dataclass(frozen=True)
class Reply:
    """The text that was sent, and its rows, truth or triples. With none of them, it was not sent."""

    text: str
    table: Table | None = None
    truth: bool | None = None
    triples: list[Triple] | None = None


@dataclass(frozen=True)
class Question:
    """A query that names no graph. A CONSTRUCT is a `template` over a SELECT."""

    select: Select
    template: tuple[Atom, ...] | None = None

    @classmethod
    def read(cls, file: File) -> "Question":
        source = Source(file.label, file.text)
        if form(source) not in ("SELECT", "ASK", "CONSTRUCT"):
            raise source.error(source.tokens[0] if source.tokens else 0, "this must be SELECT, ASK or CONSTRUCT")
        parser = Parser(source)
        if not parser.accept("CONSTRUCT"):
            question = cls(parser.query())
        else:
            template = None if parser.next.value == "WHERE" else parser.template()
            parser.accept("WHERE")
            where = parser.group()
            names = tuple(in_scope(where))
            select = Select(names or ("*",), names, where, parser.modifiers())
            question = cls(select, tuple(required(where)) if template is None else template)
        validate(source)
        return question

    def text(self, write: Callable[[Select], str]) -> str:
        """`write` gives the text of a SELECT or ASK."""
        if self.template is None:
            return write(self.select)
        start = write(Select(("*",), (), Group((Group((self.select,)),))))
        return f"CONSTRUCT {braces(f'{atom} .' for atom in self.template)}{start.removeprefix('SELECT *')}"


def send(store: Store, text: str) -> Reply:
    kind = form(Source("query", text))
    if kind == "ASK":
        return Reply(text, truth=store.ask(text))
    return Reply(text, store.select(text)) if kind == "SELECT" else Reply(text, triples=list(store.construct(text)))


def forward(job: Job, question: Question, store: Store) -> Reply:
    """Saturate in a passing graph, then ask."""
    with _saturated(job, store) as scope:
        graphs = scope.graphs(scope.inputs, Location(job.pack.name), named_only=bool(paths_in(question.select)))
        text = question.text(scope.view(graphs, scope.out if job.pack.stages else "").query)
        scope.session.flush()
        return send(store, text)


def report(job: Job, file: File, store: Store) -> Reply:
    """Run the pack, then ask one of its reports."""
    with _saturated(job, store) as scope:
        text = reports.prepare(file, scope)[1]
        scope.session.flush()
        return send(store, text)


def as_it_stands(job: Job, file: File, store: Store, graph: str) -> Reply:
    """Ask a pack's report of a result that exists already: in the job's one input, or else in `graph`."""
    with Session(store, job.passing_graph) as session:
        job.mount(session)
        scope = job.scope(session, store.dialect, session.queue)
        result = str(scope.inputs[job.pack.main_input]) if job.sources else graph
        source = Source(file.label, file.text)
        changes = dict(reports.parameter_rows(source.tokens, scope))
        text = splice(source, source.tokens, changes.get).replace(job.pack.graph + ">", result[1:])
        if not job.sources and not store.ask(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} }}"):
            job.progress.warn(f"{graph} is empty in {store.name}; run {job.pack.name} first, or give its inputs")
        session.flush()
        return send(store, text)


@contextmanager
def _saturated(job: Job, store: Store) -> Iterator[Scope]:
    job.rehearse(job.passing_graph, store.dialect)
    with Session(store, job.passing_graph, job.batch) as session:
        job.mount(session)
        runner = Runner(session, job.progress, job.max_rounds)
        scope = job.scope(session, store.dialect, runner.send)
        runner.run(scope)
        yield scope
        session.confirm()


@contextmanager
def read_only(job: Job, store: Store, what: str) -> Iterator[tuple[Scope, Program]]:
    """The job's inputs and rules, in a session that writes nothing, but for loading the files among them."""
    if job.pack.stages and not job.pack.rules:
        raise RulepackError(f"{what} needs plain rules, and {job.pack.name} has steps", hint="use --strategy forward")
    with Session(store, job.passing_graph) as session:
        job.mount(session)
        scope = job.scope(session, store.dialect, session.queue)
        program = program_of(job.pack.rules, scope) if job.pack.rules else Program()
        refuse_cycles(program)
        yield scope, program


def without_writing(job: Job, question: Question, store: Store, strategy: str, only_text: bool) -> Reply:
    """Backward or rewrite. For a workbench, the text leaves out the graphs into which files were loaded."""
    with read_only(job, store, f"the strategy {strategy}") as (scope, program):
        graphs = scope.graphs(scope.inputs, Location(job.pack.name))
        named = [default_dataset(store.dialect) if graph == DEFAULT else graph for graph in graphs]
        if "" in named and len(named) > 1:
            hint = "use --strategy forward, or put the default graph's triples into a named graph"
            raise RulepackError("one query cannot read this store's default graph together with others", hint=hint)
        dataset = "".join(f"\nFROM {graph}" for graph in filter(None, named))

        def select(projection: str, where: str, modifiers: str) -> Table:
            return store.select(f"SELECT {projection}{dataset} WHERE {where} {modifiers}")

        schema = Schema(program, select, looks_up=strategy == "backward")
        try:
            rewriter = Rewriter(program, schema, is_one_graph=len(graphs) == 1)
            assumption = rewriter.assumption()
            if assumption and (rows := select("DISTINCT ?term", assumption, "LIMIT 3").rows):
                raise DeclinedError(f"the schema describes {listed(str(row['term']) for row in rows)}, which rules use")
            shown = "" if only_text and any(map(scope.session.is_scratch, graphs)) else dataset
            if only_text or graphs == (DEFAULT,) or len(graphs) > 1:
                text = question.text(lambda query: rewriter.query(query, shown))
            else:
                text = question.text(lambda query: rewriter.within(graphs[0], query))
        except DeclinedError as error:
            others = "backward, which reads the schema, or " * (strategy == "rewrite" and bool(program.schema))
            hint = f"use --strategy {others}forward, which is always complete"
            raise DeclinedError(
                f"{strategy} cannot give every answer: {error.cause}", where=error.where, hint=hint
            ) from None
        text = _notes(schema, assumption, shown) + abbreviate(text, PREFIXES) + "\n"
        return Reply(text) if only_text else send(store, text)


def _notes(schema: Schema, assumption: str, dataset: str) -> str:
    lines = []
    if assumption:
        lines.append(
            "This assumes that the schema does not describe the rules' own vocabulary: this ASK must be false."
        )
        lines += ["  " + line for line in abbreviate(f"ASK{dataset} {assumption}", PREFIXES).split("\n") if line]
    if schema.without_literals:
        lines.append(f"This assumes that no literal is a value of {listed(schema.without_literals)}.")
    if schema.looks_up and schema.keys:
        lines.append("It holds what the schema says now. Print it again when the schema changes.")
    elif schema.read_for:
        lines.append(f"Its paths hold what the schema says now of {listed(schema.read_for)}, which a path cannot ask.")
    return "".join(f"# {line}\n" for line in lines)
