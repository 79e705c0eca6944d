"""Packs that installed Python packages offer, through an entry point."""

import os
from pathlib import Path
from types import ModuleType

from rulepack.errors import RulepackError, listed

GROUP = "rulepack.packs"


def names() -> set[str]:
    from importlib.metadata import entry_points

    return set(entry_points(group=GROUP).names)


def folder(name: str) -> Path:
    """The entry point is a package, whose folder is the pack; or a path, or a function that gives one."""
    from importlib.metadata import entry_points

    first, *others = {entry.value: entry for entry in entry_points(group=GROUP, name=name)}.values()
    if others:
        cause = f"several installed packages offer the pack {name}: {listed(own.value for own in (first, *others))}"
        raise RulepackError(cause, hint="uninstall all but one")
    try:
        found = first.load()
        if isinstance(found, ModuleType):
            return Path(next(iter(found.__path__)) if hasattr(found, "__path__") else Path(str(found.__file__)).parent)
        return Path(os.fspath(found() if callable(found) else found))
    except Exception as error:
        hint = "its entry point must name a package, a path, or a function that gives a path"
        raise RulepackError(f"the installed pack {name} ({first.value}) does not load: {error}", hint=hint) from None
