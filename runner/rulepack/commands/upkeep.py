"""Removing results, and what killed runs left."""

from rulepack.errors import RulepackError
from rulepack.sparql import updates
from rulepack.stores.base import Store
from rulepack.terms import is_iri
from rulepack.transactions import records
from rulepack.transactions.records import SCRATCH, Record
from rulepack.transactions.session import Session, new_record


def drop(store: Store, graph: str) -> None:
    """Remove a result with its state graphs and records."""
    if not Record("", graph).is_ours(store):
        hint = "`rulepack runs` lists the results in this store"
        raise RulepackError(f"{graph} is not a result of rulepack's, so it will not drop it", hint=hint)
    with Session(store, new_record(graph)) as session:
        session.lock.take()
        session.queue.add([*session.record.empty_result(session.lock.earlier.states), *session.record.erase()])
        session.queue.confirm()


def clean(store: Store) -> list[str]:
    """End every unfinished run, and drop all scratch graphs. Return the graphs that went."""
    before = set(store.graphs())
    for record in records.unfinished(store):
        Session(store, record).lock.abandon()
    records.clear_leftovers(store)
    # A run killed during an upload may have had its graph filled after the notes were cleared.
    found = [f"<{graph}>" for graph in store.graphs() if is_iri(graph) and graph.startswith(SCRATCH[1:])]
    running = tuple(f"{SCRATCH}{record.id}:" for record in records.unfinished(store))
    if strays := [graph for graph in found if not graph.startswith(running)]:
        store.update(updates.request(map(updates.drop, strays)))
    return sorted(before - {*store.graphs(), records.RUNS[1:-1]})
