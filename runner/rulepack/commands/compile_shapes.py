"""The part of `compile --plain` that writes shapes as queries. Together, they are a pack of checks."""

import json
import re
from dataclasses import replace

from rulepack.commands.check import with_shapes
from rulepack.commands.validate import shapes_of
from rulepack.errors import RulepackError
from rulepack.evaluate.view import DEFAULT
from rulepack.runtime.job import Job
from rulepack.shacl import plain
from rulepack.shacl.model import read_model
from rulepack.sparql.tokens import abbreviate
from rulepack.stores.base import Store
from rulepack.validation.results import Results, Spool


def files_of(job: Job, store: Store) -> dict[str, str]:
    """One SELECT a constraint, by its file's name. It reads the default graph, or the graphs that are the inputs."""
    graphs = [given for given in job.sources if isinstance(given, str) and given.startswith("<")]
    if graphs != job.sources and job.sources != [DEFAULT]:
        hint = "give the IRIs of graphs, or no input for the default graph"
        raise RulepackError("a plain query reads what the store holds", hint=hint)
    if not (pack := with_shapes(job.pack)).shapes:
        raise RulepackError(f"{pack.name} has no SHACL shapes", hint="leave out --plain")
    model, roots = read_model(shapes_of(replace(job, pack=pack), store), job.progress.warn)
    if pack.stages or pack.checks or model.shapes.having("rule"):
        job.progress.warn(f"only the constraints of {pack.name}'s shapes are written, and none of its rules or queries")
    queries, files, spool = list(plain.queries(model, roots, graphs)), {}, Spool()
    for number, (constraint, query) in enumerate(queries, 1):
        about = Results(model, constraint, spool)
        header = {"summary": about.summary, "severity": about.level, "source": str(about.where).strip()}
        lines = "".join(f"#+ {key}: {json.dumps(text, ensure_ascii=False)}\n" for key, text in header.items())
        words = re.findall(r"[a-z0-9]+", re.sub(r"[\w-]*:|<[^<>]*[#/]", "", about.name).lower())
        name = f"{number:0{max(2, len(str(len(queries))))}}-{'-'.join(words)[:80]}.rq"
        files[name] = f"{lines}{abbreviate(query, model.shapes.prefixes)}\n"
    return files
