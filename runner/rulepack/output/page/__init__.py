"""One self-contained HTML page about a run."""

from rulepack.output.page.building import write

__all__ = ["write"]
