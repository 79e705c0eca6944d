"""Deltas: the triples that one round of a loop has found, and that the next round joins with."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rulepack.datalog.keys import Key
from rulepack.sparql.tree import Atom


class Delta(NamedTuple):
    """The graphs that hold one round's new triples. Helper triples and generalized triples are in `hidden`."""

    visible: str
    hidden: str


@dataclass(frozen=True)
class Gains:
    """The keys that have triples in a delta."""

    counts: Mapping[Key, int]
    """The keys with ordinary triples, each with the number of these, or with 0 if that is not known."""
    generalized: Collection[Key] = ()
    """The keys with generalized triples."""

    def __contains__(self, key: Key) -> bool:
        return key in self.counts or key in self.generalized

    def __iter__(self) -> Iterator[Key]:
        return iter({*self.counts, *self.generalized})

    def __bool__(self) -> bool:
        return bool(self.counts or self.generalized)


class DeltaAtom(NamedTuple):
    """The atom of a body that is looked up in a delta alone."""

    atom: Atom
    delta: Delta
    size: int = 0
    """The number of triples that the delta has for the atom, or 0 if that is not known."""
