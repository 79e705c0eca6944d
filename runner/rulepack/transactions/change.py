"""The one type for a change to a set of triples."""

from typing import Generic, NamedTuple, TypeAlias, TypeVar

from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation

T = TypeVar("T")

Graph: TypeAlias = str
"""A named graph, written `<iri>`."""
Pattern: TypeAlias = str
"""A pattern in braces that binds ?s, ?p and ?o to each of some triples."""


class Change(NamedTuple, Generic[T]):
    """The added and the deleted triples. In the store, each side is a graph, or a pattern that spares writing one."""

    added: T
    deleted: T


SIDES = Change("added", "deleted")


def difference(old: Graph, new: Graph) -> Change[Pattern]:
    """Return the change that turns one graph into another."""
    return Change(updates.only_in(new, old), updates.only_in(old, new))


def as_patterns(change: Change[Graph]) -> Change[Pattern]:
    return Change(*map(updates.all_of, change))


def to_apply(change: Change[Pattern], graph: Graph) -> list[Operation]:
    """Return the operations that make the change to a graph."""
    return [updates.delete(graph, EVERYTHING, change.deleted), updates.insert(graph, EVERYTHING, change.added)]


def to_copy(change: Change[Pattern], into: Change[Graph]) -> list[Operation]:
    """Return the operations that write each side of the change into a graph."""
    return [updates.insert(graph, EVERYTHING, pattern) for pattern, graph in zip(change, into, strict=True)]
