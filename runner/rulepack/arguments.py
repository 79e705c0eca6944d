"""Turns the loose arguments of the Python functions into packs, jobs and stores."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias, TypeVar

import pyoxigraph

from rulepack.errors import RulepackError
from rulepack.evaluate.progress import Progress
from rulepack.packs import catalog, parameters
from rulepack.packs.model import Pack
from rulepack.runtime import inputs
from rulepack.runtime.job import Job
from rulepack.stores import open_store
from rulepack.stores.base import Store
from rulepack.stores.embedded import EmbeddedStore

T = TypeVar("T")

PathLike: TypeAlias = str | os.PathLike[str]
PackLike: TypeAlias = PathLike | Pack
StoreLike: TypeAlias = PathLike | Store | pyoxigraph.Store | None


def several(given: T | Sequence[T] | None) -> list[T]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]


def pack_of(pack: PackLike, others: PackLike | Sequence[PackLike] | None, progress: Progress) -> Pack:
    names: list[PackLike] = several(others)
    names.insert(0, pack)
    first, *rest = (name if isinstance(name, Pack) else catalog.load(name, progress.warn) for name in names)
    return catalog.join(first, rest)


def job_of(
    pack: Pack,
    positional: Sequence[object],
    keywords: Mapping[str, object],
    prefixes: Mapping[str, str] | None,
    progress: Progress,
    max_rounds: int,
    allows_outside: bool,
    batch: int | None = None,
) -> Job:
    """The keywords are the pack's inputs and parameters."""

    def identified(things: object) -> list[inputs.Given]:
        return [inputs.identify(thing, progress.warn) for thing in several(things)]

    given = {parameters.flag_name(name): value for name, value in keywords.items()}
    named = {name: identified(given.pop(name)) for name in pack.inputs if name in given}
    roles = inputs.assign(pack, identified(positional), named)
    values = parameters.bind(pack.parameters.values(), given, inputs.namespaces(prefixes or {}, pack, roles))
    return Job(pack, roles, values, progress, max_rounds, allows_outside, batch=batch)


@contextmanager
def opened(store: StoreLike) -> Iterator[Store]:
    """A store that was given open stays open. One in memory lives on for as long as something holds it."""
    if isinstance(store, Store):
        yield store
    elif isinstance(store, pyoxigraph.Store):
        yield EmbeddedStore(store)
    elif store is None:
        yield private_store()
    elif isinstance(store, str | os.PathLike):
        is_url = isinstance(store, str) and "://" in store
        with open_store(endpoint=str(store)) if is_url else open_store(path=Path(store)) as found:
            yield found
    else:
        raise RulepackError(f"{store!r} is no store", hint="give a URL, a folder, or what rulepack.connect returns")


def private_store() -> Store:
    store = open_store()
    store.private = True
    return store
