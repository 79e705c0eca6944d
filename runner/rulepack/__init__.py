"""Run rules inside the triple store you already have."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rulepack.api import build, check, compile, convert, explain, init, query, run, update
    from rulepack.commands.run import Result
    from rulepack.errors import RulepackError
    from rulepack.limits import Limits, set_limits
    from rulepack.output.results import CheckResult
    from rulepack.stores import connect

__all__ = [
    "CheckResult",
    "Limits",
    "Result",
    "RulepackError",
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


_MODULES = {"RulepackError": "errors", "connect": "stores", "Limits": "limits", "set_limits": "limits"}

# The first import of a subpackage binds its name here, and this one's would hide the function.
import_module("rulepack.explain")
del globals()["explain"]


def __getattr__(name: str) -> object:
    """Import late: pytest loads this package's plugin into every project that has it installed."""
    if name not in __all__:
        raise AttributeError(f"module 'rulepack' has no attribute {name!r}")
    return getattr(import_module(f"rulepack.{_MODULES.get(name, 'api')}"), name)
