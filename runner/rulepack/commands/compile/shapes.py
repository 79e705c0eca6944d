"""The part of `compile --plain` that writes shapes as queries. Together, they are a pack of checks."""

import json
import re

from rulepack.commands.validate import shapes_of
from rulepack.errors import listed
from rulepack.evaluate.view import DEFAULT
from rulepack.runtime.job import Job
from rulepack.shacl import plain
from rulepack.shacl.model import read_model
from rulepack.sparql.tokens import abbreviate
from rulepack.stores.base import Store
from rulepack.validation.results import Results, Spool


def files_of(job: Job, store: Store) -> tuple[dict[str, str], bool]:
    """Return one SELECT for each constraint, by its file's name, and whether the shapes have rules too.

    A query reads the graphs that are the inputs, or else the default graph.
    """
    graphs = [given for given in job.sources if isinstance(given, str) and given.startswith("<")]
    model, roots = read_model(shapes_of(job, store), job.progress.warn)
    queries, files, spool = list(plain.queries(model, roots, graphs)), {}, Spool()
    for number, (constraint, query) in enumerate(queries, 1):
        about = Results(model, constraint, spool)
        header = {"summary": about.summary, "severity": about.level, "source": str(about.where).strip()}
        lines = "".join(f"#+ {key}: {json.dumps(text, ensure_ascii=False)}\n" for key, text in header.items())
        words = re.findall(r"[a-z0-9]+", re.sub(r"[\w-]*:|<[^<>]*[#/]", "", about.name).lower())
        name = f"{number:0{max(2, len(str(len(queries))))}}-{'-'.join(words)[:80]}.rq"
        files[name] = f"{lines}{abbreviate(query, model.shapes.prefixes)}\n"
    if files and graphs != job.sources and job.sources != [DEFAULT]:
        read = listed(graphs) or "the default graph"
        job.progress.warn(f"the queries of the shapes read {read} alone; load all the data there")
    return files, model.shapes.has_rules
