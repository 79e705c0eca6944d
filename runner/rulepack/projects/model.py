"""What a project declares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rulepack.errors import Location, RulepackError, suggest
from rulepack.packs.model import File, Pack


@dataclass(frozen=True)
class Source:
    """Files, which are loaded into a graph of ours; or a graph that the store has."""

    name: str
    where: Location
    graph: str
    """Written `<iri>`; or for a graph of the store's, `default` or `all`."""
    files: tuple[Path, ...] = ()
    version: File | None = None
    """A query whose answer changes whenever the graph does."""


@dataclass(frozen=True)
class Model:
    """How one result is made."""

    name: str
    where: Location
    graph: str
    pack: Pack
    inputs: Mapping[str, tuple[str, ...]]
    """For each input of the pack, the names of sources and results."""
    parameters: Mapping[str, object]
    checks: tuple[Pack, ...] = ()
    fail_on: str = "error"

    @property
    def needs(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.inputs.values() for name in names))


@dataclass(frozen=True)
class Target:
    """The store to build in."""

    endpoint: str | None = None
    update_endpoint: str | None = None
    path: Path | None = None
    container: str | None = None
    timeout: float | None = None
    batch: int | None = None


@dataclass(frozen=True)
class Project:
    name: str
    folder: Path
    target: Target
    sources: Mapping[str, Source]
    results: Mapping[str, Model]
    """Each after those that it needs."""
    prefixes: Mapping[str, str] = field(default_factory=dict)

    def graph(self, name: str) -> str:
        return (self.sources.get(name) or self.results[name]).graph

    def needed(self, names: Sequence[str]) -> set[str]:
        """These sources and results, or all results, with all that they need."""
        for name in (name for name in names if name not in self.results and name not in self.sources):
            raise RulepackError(f"the project has no result {name}", hint=suggest(name, self.results))
        found = set(names or self.results)
        for model in reversed(list(self.results.values())):
            found.update(model.needs if model.name in found else ())
        return found
