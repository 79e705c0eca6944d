"""Keys: the kinds of triple that rules read and write, by which they depend on each other."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from rulepack.sparql.tree import TYPE
from rulepack.terms import PREFIXES

T = TypeVar("T")

HELPER = f"<{PREFIXES['helper']}"
ALIAS = "<urn:rulepack:alias:"
"""Starts the stand-in for a term that no request can name, such as a blank node of the schema."""
LITERAL_ALIAS = ALIAS + "literal:"


class Key(NamedTuple):
    """A predicate and an object, which for `rdf:type` is the class. An empty part stands for any."""

    predicate: str = ""
    object: str = ""

    @classmethod
    def of(cls, predicate: str, target: str = "?") -> "Key":
        """Literals are left open, since stores differ on which of them are equal."""
        names_object = target[0] == "<" and not target.startswith(LITERAL_ALIAS)
        return cls(predicate if predicate[0] == "<" else "", target if names_object else "")

    @property
    def is_helper(self) -> bool:
        return self.predicate.startswith(HELPER)

    @property
    def is_open(self) -> bool:
        """True if the key leaves the predicate open, or for `rdf:type` the class."""
        return not self.predicate or self == (TYPE, "")


ANY = Key()


class KeyIndex(Generic[T]):
    """Finds the items filed under every key that could share a triple with a given key."""

    def __init__(self, entries: Iterable[tuple[Key, T]] = ()) -> None:
        self._items: dict[str, dict[str, list[T]]] = {}
        for key, item in entries:
            self.add(key, item)

    def add(self, key: Key, item: T) -> None:
        self._items.setdefault(key.predicate, {}).setdefault(key.object, []).append(item)

    def overlapping(self, key: Key) -> Iterator[T]:
        """A variable predicate neither reads nor writes helper triples."""
        if not key.predicate:
            predicates = [predicate for predicate in self._items if not predicate.startswith(HELPER)]
        else:
            predicates = [key.predicate] if key.is_helper else [key.predicate, ""]
        for predicate in predicates:
            by_object = self._items.get(predicate, {})
            for target in (key.object, "") if key.object else by_object:
                yield from by_object.get(target, ())

    def __contains__(self, key: Key) -> bool:
        return any(True for _ in self.overlapping(key))


def key_set(keys: Iterable[Key]) -> KeyIndex[Key]:
    return KeyIndex((key, key) for key in dict.fromkeys(keys))
