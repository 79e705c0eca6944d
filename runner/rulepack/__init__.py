"""Run rules inside the triple store you already have."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rulepack.api import check, compile, connect, run
    from rulepack.errors import RulepackError
    from rulepack.results import CheckResult, Result

__all__ = ["CheckResult", "Result", "RulepackError", "check", "compile", "connect", "run"]


def __getattr__(name: str) -> object:
    """Import late, since pytest loads this package's plugin in every project that has it installed."""
    if name not in __all__:
        raise AttributeError(f"module 'rulepack' has no attribute {name!r}")
    from rulepack import api

    return getattr(api, name)
