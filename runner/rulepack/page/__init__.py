"""One self-contained HTML page about a run."""

from rulepack.page.building import write

__all__ = ["write"]
