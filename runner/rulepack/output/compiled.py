"""A pack's files for a workbench, made without its data where that can be."""

from rulepack.commands import compile as compiling
from rulepack.commands.plain import recorder
from rulepack.errors import RulepackError
from rulepack.output import script
from rulepack.output.plain import PlainFiles
from rulepack.runtime.job import Job
from rulepack.stores.base import Dialect, Store
from rulepack.transactions.session import NeedsStoreError


def files_of(job: Job, into: str, dialect: Dialect, store: Store, plain: bool) -> dict[str, str]:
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
