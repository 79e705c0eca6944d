"""The new triples of one round."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rulepack.datalog.keys import Key
from rulepack.evaluate.view import described, within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces


class Delta(NamedTuple):
    """The graphs that hold one round's new triples."""

    visible: str
    hidden: str


@dataclass(frozen=True)
class Gains:
    """What a delta holds."""

    counts: Mapping[Key, int]
    """The keys with legal triples, and how many they have, or 0 if that is not known."""
    illegal: Collection[Key] = ()

    def __contains__(self, key: Key) -> bool:
        return key in self.counts or key in self.illegal

    def __iter__(self) -> Iterator[Key]:
        return iter({*self.counts, *self.illegal})

    def __bool__(self) -> bool:
        return bool(self.counts or self.illegal)


class Rare(NamedTuple):
    """Keys that seldom gain a triple, and the graphs that between them hold all that any round gains."""

    keys: Collection[Key] = ()
    gathered: Sequence[Delta] = ()


New = tuple[Atom, Delta] | None
"""The atom that is looked up among new triples alone, and where these are."""


def copy_illegal(hidden: str, into: Delta) -> Operation:
    """Present all stored illegal triples as new."""
    triples = described(Atom("?s", "?p", "?o"))
    return updates.insert(into.hidden, triples, braces([within(hidden, triples)]))
