"""A few questions that tell a SPARQL 1.1 store from one that would give wrong results."""

from collections.abc import Callable
from functools import partial
from uuid import uuid4

from rulepack.errors import UnfitError, listed
from rulepack.stores.base import Flaw, Store, Table
from rulepack.stores.errors import RefusalError, WrongServiceError
from rulepack.stores.flaws import FLAWS

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"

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
    return {feature: "" if passes(probe) else failure for feature, (probe, failure) in probes.items()}


def require(name: str, select: Select, ask: Ask, is_known: bool = False) -> None:
    """A store that has said what it is gets one probe, for whatever stands before it."""
    if is_known and passes(lambda: ask("ASK {}")):
        return
    if failures := [failure for failure in shortcomings(select, ask).values() if failure]:
        hint = "nothing was written; export the data, and run on the files or in another store"
        raise UnfitError(f"{name} does not follow SPARQL 1.1: {listed(failures)}", hint=hint)


def flaws(select: Select) -> list[Flaw]:
    return [flaw for flaw in FLAWS if not passes(partial(_is_right, flaw, select))]


def _is_right(flaw: Flaw, select: Select) -> bool:
    return len(select(flaw.query).rows) == flaw.rows


def keeps_same_as(store: Store) -> bool:
    """With its own owl:sameAs on, GraphDB drops a link between two nodes that it has merged through another graph."""
    first, second = (f"<urn:rulepack:scratch:{uuid4().hex[:16]}:probe>" for _ in range(2))
    try:
        store.update(f"INSERT DATA {{ GRAPH {first} {{ {first} {SAME_AS} {second} }} }}")
        store.update(
            f"INSERT {{ GRAPH {second} {{ ?one {SAME_AS} ?other . ?other {SAME_AS} ?one }} }} "
            f"WHERE {{ GRAPH {first} {{ ?one {SAME_AS} ?other }} }}"
        )
        links = store.select(f"SELECT * {{ GRAPH {second} {{ ?one {SAME_AS} ?other }} FILTER (?one != ?other) }}")
        return len(links.rows) == 2
    finally:
        store.update(f"DROP SILENT GRAPH {first} ; DROP SILENT GRAPH {second}")


def passes(probe: Callable[[], bool]) -> bool:
    """A probe that the store rejects has failed. Any other error, such as a lost connection, is raised."""
    try:
        return probe()
    except WrongServiceError:
        return False
    except RefusalError as error:
        if error.status in (400, 500):
            return False
        raise
