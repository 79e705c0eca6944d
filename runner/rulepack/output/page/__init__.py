"""An outline as one self-contained HTML page."""

from rulepack.output.page.building import write

__all__ = ["write"]
