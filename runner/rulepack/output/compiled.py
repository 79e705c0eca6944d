"""A pack's files for a workbench, made without its data where that can be."""

from dataclasses import replace

from rulepack.commands import compile as compiling
from rulepack.commands.check import with_shapes
from rulepack.commands.plain import recorder
from rulepack.errors import RulepackError
from rulepack.output import script
from rulepack.output.plain import PlainFiles
from rulepack.runtime.job import Job
from rulepack.stores.base import Dialect, Store
from rulepack.transactions.session import NeedsStoreError


def files_of(job: Job, into: str, dialect: Dialect, store: Store, plain: bool) -> dict[str, str]:
    """Plain files include a query for each constraint of the pack's shapes."""
    if not plain or not (pack := with_shapes(job.pack)).shapes:
        return _of_pack(job, into, dialect, store, plain)
    from rulepack.commands import compile_shapes

    queries, has_rules = compile_shapes.files_of(replace(job, pack=pack), store)
    about = "Each of these queries stands alone, and only reads. Its rows are the results of one constraint."
    if not (pack.stages or pack.checks or (has_rules and job.pack.stages)):
        lines = [f"{script.SHEET_TITLE}: {pack.name}\n", f"{about}\n", *(f"- `{name}`" for name in queries), ""]
        return queries | {script.SHEET: "\n".join(lines)}
    files = _of_pack(job, into, dialect, store, plain)
    sheet = files.pop(
        script.SHEET
    ) + "\nEach numbered query in `checks/` tests one constraint, on the input alone.\n" * bool(queries)
    return files | {f"checks/{name}": text for name, text in queries.items()} | {script.SHEET: sheet}


def _of_pack(job: Job, into: str, dialect: Dialect, store: Store, plain: bool) -> dict[str, str]:
    """Plain files that would have to assume something of the data take it from there instead, if it is at hand."""
    has_data = not (store.private and any(isinstance(given, str) for given in job.sources))
    try:
        if not plain:
            return script.files_of(compiling.record(job, dialect, None), job, into, dialect)
        plan, session = recorder.record(job, dialect, None)
        if not (has_data and plan.assumes):
            return PlainFiles(plan, session, job, into, dialect).files()
    except NeedsStoreError as error:
        if not has_data:
            hint = "give its input as files, or name the store that holds it with --endpoint or --store"
            raise RulepackError(f"to compile {job.pack.name}, its data is needed: {error}", hint=hint) from None
    if plain:
        return PlainFiles(*recorder.record(job, dialect, store), job, into, dialect).files()
    return script.files_of(compiling.record(job, dialect, store), job, into, dialect)
