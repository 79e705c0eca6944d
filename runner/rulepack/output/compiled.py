"""A pack's files for a workbench, made without its data where that can be."""

from dataclasses import replace

from rulepack.commands.check import with_shapes
from rulepack.commands.compile import recorder
from rulepack.errors import RulepackError
from rulepack.output import script
from rulepack.output.plain import PlainFiles
from rulepack.runtime.job import Job
from rulepack.stores.base import Dialect, Store
from rulepack.transactions.batch import NeedsStoreError


def files_of(job: Job, into: str, dialect: Dialect, store: Store, plain: bool) -> dict[str, str]:
    """Plain files include a query for each constraint of the pack's shapes."""
    if not plain or not (pack := with_shapes(job.pack)).shapes:
        return _of_pack(job, into, dialect, store, plain)
    from rulepack.commands.compile import shapes

    queries, has_rules = shapes.files_of(replace(job, pack=pack), store)
    about = "Each of these queries stands alone, and only reads. Its rows are the results of one constraint."
    if not (pack.stages or pack.checks or (has_rules and job.pack.stages)):
        lines = [f"{script.SHEET_TITLE}: {pack.name}\n", f"{about}\n", *(f"- `{name}`" for name in queries), ""]
        return queries | {script.SHEET: "\n".join(lines)}
    files = _of_pack(job, into, dialect, store, plain)
    sheet = files.pop(script.SHEET)
    if queries:
        sheet += "\nEach numbered query in `checks/` tests one constraint, on the input alone.\n"
    return files | {f"checks/{name}": text for name, text in queries.items()} | {script.SHEET: sheet}


def _of_pack(job: Job, into: str, dialect: Dialect, store: Store, plain: bool) -> dict[str, str]:
    """Plain files that would have to assume something of the data take it from there instead, if it is at hand."""
    has_data = not (store.private and any(isinstance(given, str) for given in job.sources))
    try:
        plan = recorder.record(job, dialect, None, plain)
    except NeedsStoreError as error:
        if not has_data:
            hint = "give its input as files, or name the store that holds it with --endpoint or --store"
            raise RulepackError(f"to compile {job.pack.name}, its data is needed: {error}", hint=hint) from None
        plan = None
    if not plan or (has_data and plan.assumes):
        plan = recorder.record(job, dialect, store, plain)
    return PlainFiles(plan, job, into, dialect).files() if plain else script.files_of(plan, job, into, dialect)
