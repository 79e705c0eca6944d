"""The Python functions `query` and `explain`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rulepack import resources
from rulepack.arguments import PackLike, PathLike, StoreLike, job_of, opened, pack_of, several
from rulepack.commands import query as queries
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.progress import Progress
from rulepack.explain import proofs
from rulepack.files import Document
from rulepack.output.answers import Answer, Explanation
from rulepack.packs import catalog
from rulepack.packs.model import File, Input, Pack
from rulepack.packs.parameters import flag_name
from rulepack.runtime.inputs import namespaces
from rulepack.runtime.job import MAX_ROUNDS, Job
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom
from rulepack.terms import PREFIXES

NO_RULES = Pack("query", Path())


def query(
    query: PathLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    strategy: str | None = None,
    print_: bool = False,
    into: str | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> Answer:
    """Answer a query under `rules`. It is a file, SPARQL text, or a shipped report such as `diff/deleted-classes`.

    A strategy with no rules uses the default ones. With `print_`, the answer holds only the rewritten text.
    """
    progress = progress or Progress()
    strategy = strategy or ("rewrite" if print_ else None)
    if strategy not in (None, *queries.STRATEGIES):
        raise RulepackError(f"there is no strategy {strategy}", hint=suggest(str(strategy), queries.STRATEGIES))
    if print_ and strategy == "forward":
        raise RulepackError("forward has no single query to print", hint="use --strategy rewrite, or `compile`")
    file, owner = find(query, progress)
    names: list[PackLike] = several(rules) or [catalog.default_rules()] * bool(strategy)

    def job_for(pack: Pack, given: Sequence[object]) -> Job:
        return job_of(pack, given, params, prefix, progress, max_rounds, allow_outside, batch)

    with opened(store) as found:
        source = Source(file.label, file.text) if not file.is_template else None
        if owner and not names:
            is_named = not owner.inputs.keys().isdisjoint(map(flag_name, params))
            if is_named or len(inputs) > 1 or (inputs and owner.main_input) or not source:
                return Answer(queries.report(job_for(owner, inputs), file, found))
            job = job_for(replace(owner, inputs={"result": Input("result", optional=True)}), inputs)
            return Answer(queries.as_it_stands(job, file, found, job.result_graph(into)))
        if source and not names and not inputs and source.has("GRAPH", "FROM") and form(source) in _READING:
            validate(source)
            return Answer(queries.send(found, file.text))
        question = queries.Question.read(file)
        pack = pack_of(names[0], names[1:], progress) if names else NO_RULES
        is_implied = not inputs and pack.main_input not in params and (print_ or not found.private)
        if is_implied and found.private:
            inputs = (Document.from_triples("no data", list),)
        job = job_for(pack, inputs or ["default"] * is_implied)
        if strategy in ("backward", "rewrite"):
            return Answer(queries.without_writing(job, question, found, str(strategy), print_))
        return Answer(queries.forward(job, question, found))


_READING = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")


def find(name: PathLike, progress: Progress) -> tuple[File, Pack | None]:
    """The query, and the pack whose report it is."""
    if isinstance(name, str) and "{" in name:
        return File(Path("query.rq"), "the query", name), None
    path = Path(name)
    owner, report = path.parent.name, path.name.split(".")[0]
    is_shipped = path.resolve().parent.parent == resources.QUERIES or (len(path.parts) == 2 and not path.exists())
    if not is_shipped or owner not in catalog.shipped():
        return catalog.read(path, progress.warn), None
    pack = catalog.load(owner, progress.warn)
    files = {file.name: file for file in (*pack.checks, *pack.reports.values())}
    if report not in files:
        raise RulepackError(f"{owner} has no query {report}", hint=suggest(report, files))
    return files[report], pack


def explain(
    triple: str,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    progress: Progress | None = None,
    **params: object,
) -> Explanation:
    """Why a triple, written as in Turtle, holds under `rules` or the default ones, or what is lacking."""
    progress = progress or Progress()
    names: list[PackLike] = several(rules) or [catalog.default_rules()]
    pack = pack_of(names[0], names[1:], progress)
    with opened(store) as found:
        is_implied = not inputs and pack.main_input not in params and not found.private
        job = job_of(pack, inputs or ["default"] * is_implied, params, prefix, progress, max_rounds, False)
        namespace = namespaces(prefix or {}, pack, job.inputs)
        used = {name: iri for name in re.findall(r"(?:^|[\s^])([\w.-]*):", triple) if (iri := namespace(name))}
        verdict = proofs.explain(job, found, _atom(triple, used))
    return Explanation(verdict, prefixes_of(job) | dict(prefix or {}))


def prefixes_of(job: Job) -> dict[str, str]:
    """For writing terms as the user's files do."""
    documents = (given for given in job.sources if isinstance(given, Document))
    return PREFIXES | {name: iri for document in documents for name, iri in document.prefixes().items()}


def _atom(text: str, prefixes: Mapping[str, str]) -> Atom:
    hint = """write it like 'ex:ann a ex:Person', with full IRIs in <>, or prefixes of the input files or of --prefix"""
    bracketed = re.sub(r'"(?:[^"\\]|\\.)*"|<[^>]*>|((?:https?|urn|file):\S+)', _in_brackets, text)
    try:
        atoms = Parser(Source("the triple", f"{{ {bracketed} }}", prefixes)).template()
    except RulepackError as error:
        raise RulepackError(f"cannot read the triple: {error.cause}", hint=hint) from None
    if len(atoms) != 1 or any(term[0] in "?_" for term in atoms[0].terms):
        raise RulepackError("explain takes one triple, with no variable or blank node", hint=hint)
    return atoms[0]


def _in_brackets(match: re.Match[str]) -> str:
    return f"<{match[1]}>" if match[1] else match[0]
