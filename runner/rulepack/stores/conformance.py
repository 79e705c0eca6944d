"""A few read-only questions that tell a SPARQL 1.1 store from one that would give wrong results."""

from collections.abc import Callable

from rulepack.errors import StoreError, listed
from rulepack.stores.base import Table
from rulepack.stores.faults import RefusalError, WrongServiceError

Select = Callable[[str], Table]
Ask = Callable[[str], bool]

_DIVISION = "SELECT ?half { BIND(1 / 2 AS ?half) }"
_PATH = "SELECT ?start { GRAPH <urn:rulepack:nothing> { ?start <urn:rulepack:nothing>+ ?end } } LIMIT 1"


def shortcomings(select: Select, ask: Ask) -> dict[str, str]:
    """By feature, what the store does wrong, or "" where it does right."""
    probes: dict[str, tuple[Callable[[], bool], str]] = {
        "ASK": (lambda: ask("ASK {}"), "it does not answer ASK with yes or no"),
        "division": (
            lambda: [row["half"].python() for row in select(_DIVISION).rows if row] == [0.5],
            "it does not take 1 / 2 for 0.5",
        ),
        "property paths": (lambda: not select(_PATH).rows, "it refuses a property path with no fixed end"),
    }
    return {feature: "" if _passes(probe) else failure for feature, (probe, failure) in probes.items()}


def require(name: str, select: Select, ask: Ask) -> None:
    if failures := [failure for failure in shortcomings(select, ask).values() if failure]:
        raise StoreError(
            f"{name} does not follow SPARQL 1.1: {listed(failures)}",
            hint="nothing was written; export the data, and run on the files or in another store",
        )


def _passes(probe: Callable[[], bool]) -> bool:
    try:
        return probe()
    except WrongServiceError:
        return False
    except RefusalError as error:
        if error.status in (400, 500):
            return False
        raise
