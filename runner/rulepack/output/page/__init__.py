"""One self-contained HTML page about a run."""

from rulepack.output.page.building import write, write_checks

__all__ = ["write", "write_checks"]
