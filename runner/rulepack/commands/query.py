"""The `query` command's work: a query's answers under rules, by one of three strategies."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from pyoxigraph import Triple

from rulepack import activity
from rulepack.commands import saved
from rulepack.datalog.program import Program
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.view import DEFAULT
from rulepack.packs.model import File
from rulepack.rewrite.paths import DeclinedError
from rulepack.rewrite.rewriting import Rewriter
from rulepack.rewrite.schema import Lookups
from rulepack.runtime import reports
from rulepack.runtime.blank_nodes import Labels
from rulepack.runtime.excerpts import Excerpt, Glossary, Reader
from rulepack.runtime.inputs import default_dataset
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Run, open_run
from rulepack.runtime.programs import program_of
from rulepack.runtime.scope import Scope
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source, abbreviate, declared, splice, with_iris
from rulepack.sparql.tree import Atom, Exists, Group, Select, expression_of, in_scope
from rulepack.sparql.writer import Writer, braces
from rulepack.stores.base import Store, Table
from rulepack.terms import PREFIXES
from rulepack.transactions.records import STATE

STRATEGIES = ("forward", "backward", "rewrite")


@dataclass(frozen=True)
class Reply:
    """The text that was sent, and its rows, truth or triples. With none of them, it was not sent."""

    text: str
    table: Table | None = None
    truth: bool | None = None
    triples: list[Triple] | None = None
    shown: Excerpt | None = None
    """The first rows, if a person is to read them."""
    glossary: Glossary = field(default_factory=Glossary)
    header: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Question:
    """A query that names no graph. A CONSTRUCT is a `template` over a SELECT."""

    select: Select
    template: tuple[Atom, ...] | None = None
    prefixes: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, file: File) -> "Question":
        source = Source(file.label, file.text)
        if form(source) not in ("SELECT", "ASK", "CONSTRUCT"):
            raise source.error(source.tokens[0] if source.tokens else 0, "this must be SELECT, ASK or CONSTRUCT")
        parser = Parser(source)
        validate(source)
        if not parser.accept("CONSTRUCT"):
            return cls(parser.query(), None, declared(file.text))
        template, where = parser.construct()
        return cls(
            Select(tuple(in_scope(where)) or ("*",), tuple(in_scope(where)), where, parser.modifiers()), template
        )

    def text(self, select: Select, write: Callable[[Select], str]) -> str:
        """Return the query with this SELECT or ASK in the place of its own. `write` turns such a tree into text."""
        if self.template is None:
            return write(select)
        start = write(Select(("*",), (), Group((select,))))
        return f"CONSTRUCT {braces(f'{atom} .' for atom in self.template)}{start.removeprefix('SELECT *')}"


def send(store: Store, text: str, labels: Labels) -> Reply:
    kind = form(Source("query", text))
    with activity.doing("the query"):
        if kind == "ASK":
            return Reply(text, truth=store.ask(text))
        if kind == "SELECT":
            return Reply(text, labels.table(store.select, text))
        return Reply(text, triples=list(labels.triples(store.construct, text)))


def alone(job: Job, store: Store, file: File) -> Reply:
    """Send a query that names its own graphs."""
    glossary = Glossary(job.prefixes_with(declared(file.text)))
    return _read(
        send(store, file.text, Labels()), job, lambda: Reader.of_store(store, glossary, job.language, job.progress.warn)
    )


def _read(reply: Reply, job: Job, reader_of: Callable[[], Reader]) -> Reply:
    if not reply.table or job.progress.shown_rows is None:
        return reply
    shown = (reader := reader_of()).excerpt(reply.table, job.progress.shown_rows, reply.text)
    return replace(reply, shown=shown, glossary=reader.glossary())


def _ask(text: str, query: Question | File, job: Job, scope: Scope) -> Reply:
    scope.queue.flush()
    reply = replace(
        send(scope.queue.store, text, scope.context.labels), header=query.header if isinstance(query, File) else {}
    )
    return _read(reply, job, lambda: Reader.of(job, scope, None if isinstance(query, File) else query.prefixes))


def forward(job: Job, store: Store, query: Question | File) -> Reply:
    """Run the pack in a passing graph, then ask a question or one of its reports."""
    with open_run(job, store, returns_nodes=True) as run:
        return _run_and_ask(run, query)


def forward_unless_saved(job: Job, store: Store, report: File) -> Reply | None:
    """Do the same for a report. Return None if the pack's one input turns out to be a saved result of that pack."""
    with open_run(job, store, returns_nodes=True) as run:
        if saved.has_own_vocabulary(run.scope):
            return None
        reply = _run_and_ask(run, report)
        return None if reply.table and not reply.table.rows and saved.has_only_results(run.scope) else reply


def _run_and_ask(run: Run, query: Question | File) -> Reply:
    run.runner.call(scope := run.scope)
    if isinstance(query, File):
        text = reports.prepare(query, scope)[1]
    else:
        text = query.text(query.select, scope.whole(query.select).query)
    reply = _ask(text, query, run.job, scope)
    scope.queue.confirm()
    return reply


def as_it_stands(job: Job, file: File, store: Store, graph: str) -> Reply:
    """Ask a pack's report of a result that exists already: in the job's one input, or else in `graph`."""
    names = [token.value for token in Source(file.label, file.text).tokens if token.kind == "iri"]
    hint = f"give the inputs of {job.pack.name}, as for a run"
    if any(name.startswith(reports.INPUT) for name in names):
        raise RulepackError(f"{file.name} reads the inputs, which a result does not hold", hint=hint)
    if job.documents and any(name.startswith(STATE) for name in names):
        cause = f"{file.name} reads what a run keeps in the store beside its result, and -o does not save"
        raise RulepackError(cause, hint=f"{hint}, or name the store that the run was in")
    with open_run(job, store, returns_nodes=True) as run:
        source = Source(file.label, file.text)
        result = run.scope.context.one_graph(run.scope.inputs["result"]) if job.sources else graph
        text = splice(source, source.tokens, dict(reports.parameter_rows(source.tokens, run.scope)).get)
        text = with_iris(text, lambda name: name.replace(job.pack.graph + ">", result[1:]))
        if not job.sources and not store.ask(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} }}"):
            job.progress.warn(f"{graph} is empty in {store.name}; run {job.pack.name} first, or give its inputs")
        if job.documents:
            return _ask(text, file, job, run.scope)
        run.scope.queue.flush()
        return replace(alone(job, run.scope.queue.store, replace(file, text=text)), header=file.header)


def without_writing(job: Job, question: Question, store: Store, strategy: str, only_text: bool) -> Reply:
    """Answer by the strategy backward or rewrite.

    For a workbench, the text leaves out the graphs into which files were loaded.
    """
    if job.pack.stages and not job.pack.rules:
        cause = f"the strategy {strategy} needs plain rules, and {job.pack.name} has steps"
        raise RulepackError(cause, hint="use --strategy forward")
    with open_run(job, store, returns_nodes=True) as run:
        program = program_of(job.pack.rules, run.scope) if job.pack.rules else Program()
        graphs, write = run.scope.whole(Group()).inputs, Writer().query
        run.scope.queue.flush()
        store = run.scope.queue.store
        named = [default_dataset(store.dialect) if graph == DEFAULT else graph for graph in graphs]
        if "" in named and len(named) > 1:
            hint = "use --strategy forward, or put the default graph's triples into a named graph"
            raise RulepackError("one query cannot read this store's default graph together with others", hint=hint)
        dataset = "".join(f"\nFROM {graph}" for graph in filter(None, named))
        shown = "" if only_text and any(map(run.session.graphs.is_scratch, graphs)) else dataset
        lookups = Lookups(program, lambda query: store.select(write(query, dataset)).rows, strategy == "backward")
        # What stands outside the pattern, such as an EXISTS in the projection, would not be within the graph.
        is_whole = not any(isinstance(part, Exists) for part in expression_of(question.select))
        graph = graphs[0] if is_whole and not only_text and len(graphs) == 1 and graphs != (DEFAULT,) else ""
        try:
            rewriter = Rewriter(program, lookups, question.select, is_one_graph=len(graphs) == 1)
            assumption = rewriter.assumption()
            if assumption and (rows := lookups.ask(Select(("DISTINCT", "?term"), (), assumption, ("LIMIT", "3")))):
                raise DeclinedError(f"the schema describes {listed(str(row['term']) for row in rows)}, which rules use")
            text = question.text(rewriter.query(graph), lambda query: write(query, "" if graph else shown))
        except DeclinedError as error:
            others = "backward, which reads the schema, or " if strategy == "rewrite" and program.schema.keys else ""
            cause, hint = f"{strategy} cannot give every answer: {error.cause}", f"use --strategy {others}forward"
            raise DeclinedError(cause, where=error.where, hint=f"{hint}, which is always complete") from None
        notes = _notes(lookups, write(Select((), (), assumption), shown) if assumption else "")
        text = "".join(f"# {line}\n" for line in notes) + abbreviate(text, PREFIXES) + "\n"
        return Reply(text) if only_text else _ask(text, question, job, replace(run.scope, out=""))


def _notes(lookups: Lookups, assumption: str) -> Iterator[str]:
    if assumption:
        yield "This assumes that the schema does not describe the rules' own vocabulary: this ASK must be false."
        yield from ("  " + line for line in abbreviate(assumption, PREFIXES).split("\n") if line)
    if lookups.without_literals:
        yield f"This assumes that no literal is a value of {listed(lookups.without_literals)}."
    if lookups.looks_up and lookups.schema.keys:
        yield "It holds what the schema says now. Print it again when the schema changes."
    elif lookups.read_for:
        yield f"Its paths hold what the schema says now of {listed(lookups.read_for)}, which a path cannot ask."
