"""Run rules inside the triple store you already have."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rulepack.api import build, check, compile, connect, convert, explain, init, query, run, update
    from rulepack.commands.project.outcome import Outcome
    from rulepack.commands.run import Result
    from rulepack.errors import Location, RulepackError, StoreError
    from rulepack.evaluate.progress import Progress, Step
    from rulepack.explain.proofs import Proof
    from rulepack.files.graphs import RdflibGraph
    from rulepack.limits import LimitError, Limits, set_limits
    from rulepack.output.answers import Answer, Explanation
    from rulepack.output.builds import BuildResult
    from rulepack.output.results import BrokenChecksError, CheckResult, Finding
    from rulepack.stores.base import Store, Table
    from rulepack.terms import Term

__all__ = [
    "Answer",
    "BrokenChecksError",
    "BuildResult",
    "CheckResult",
    "Explanation",
    "Finding",
    "LimitError",
    "Limits",
    "Location",
    "Outcome",
    "Progress",
    "Proof",
    "RdflibGraph",
    "Result",
    "RulepackError",
    "Step",
    "Store",
    "StoreError",
    "Table",
    "Term",
    "build",
    "check",
    "compile",
    "connect",
    "convert",
    "explain",
    "init",
    "query",
    "run",
    "set_limits",
    "update",
]

_NAMES_BY_MODULE = {
    "commands.project.outcome": ("Outcome",),
    "commands.run": ("Result",),
    "errors": ("Location", "RulepackError", "StoreError"),
    "evaluate.progress": ("Progress", "Step"),
    "explain.proofs": ("Proof",),
    "files.graphs": ("RdflibGraph",),
    "limits": ("LimitError", "Limits", "set_limits"),
    "output.answers": ("Answer", "Explanation"),
    "output.builds": ("BuildResult",),
    "output.results": ("BrokenChecksError", "CheckResult", "Finding"),
    "stores.base": ("Store", "Table"),
    "terms": ("Term",),
}
"""Where each exported name is defined, unless that is in `api`."""

# The first import of a subpackage binds its name here, and this one's would hide the function.
import_module("rulepack.explain")
del globals()["explain"]


def __getattr__(name: str) -> object:
    """Import late: pytest loads this package's plugin into every project that has it installed."""
    if name not in __all__:
        raise AttributeError(f"module 'rulepack' has no attribute {name!r}")
    module = next((module for module, names in _NAMES_BY_MODULE.items() if name in names), "api")
    return getattr(import_module(f"rulepack.{module}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
