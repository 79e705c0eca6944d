"""What a build knows of its store: the version of each source and result, and how this build has changed it.

A version is the id of the run that made a graph, so none comes twice. A result records the versions that it read, and
its commit holds only if they still stand. So a change is used only where it leads from exactly those to today's.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256

from rulepack.errors import RulepackError
from rulepack.projects.model import Project
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING
from rulepack.stores.base import Store
from rulepack.transactions import records
from rulepack.transactions.records import PASSING, RUNS, DisplacedError, Record
from rulepack.transactions.session import Session

_FACT = "build"


@dataclass(frozen=True)
class Version:
    now: str
    """Empty where it cannot be told, and so counts as changed."""
    before: str = ""
    """The version from which the graphs `added` and `deleted` lead to it, if this build knows that change."""
    added: str = ""
    deleted: str = ""
    generation: str = ""
    """A triple of the run records that holds while it is the present one."""


class Ledger:
    """Its session holds the changes. It takes a token, so that of two builds at once the later one goes on."""

    def __init__(self, project: Project, store: Store, session: Session) -> None:
        self.project, self.store, self.session = project, store, session
        self.versions: dict[str, Version] = {}
        self._records = records.results(store)

    @staticmethod
    def passing(project: Project, purpose: str) -> str:
        """The same for each build of a project, which so clears up after a killed one."""
        return f"{PASSING}{purpose}-{sha256(project.name.encode()).hexdigest()[:16]}>"

    def record(self, graph: str) -> Mapping[str, object]:
        return self._records.get(graph, {})

    def note(self, graph: str) -> dict[str, object]:
        """What a build added to the graph's record; nothing if someone has since emptied the graph."""
        record = self.record(graph)
        is_lost = record.get("triples") and not self.store.ask(f"ASK {updates.all_of(graph)}")
        return {} if is_lost else dict(json.loads(str(record.get(_FACT, "{}"))))

    def fact(self, name: str, **more: object) -> dict[str, object]:
        return {_FACT: {"project": self.project.name, "name": name, **more}}

    def triples(self, graph: str) -> int:
        return int(str(self.record(graph).get("triples", 0)))

    def standing(self, graph: str) -> Version:
        """The version that the store had when this build began."""
        return self.made(graph, str(self.record(graph).get("run", "")))

    def made(self, graph: str, run: str, change: tuple[str, str] | None = None) -> Version:
        before = str(self.record(graph).get("run", "")) if change else ""
        return Version(run, before, *(change or ("", "")), Record(run, graph).generation)

    def keep(self, name: str, gains: str, losses: str) -> tuple[str, str]:
        """Keep a change, given as two patterns, for the results that follow."""
        added, deleted = (self.session.scratch(f"{side}.{name}") for side in ("added", "deleted"))
        self.session.queue([updates.insert(added, EVERYTHING, gains), updates.insert(deleted, EVERYTHING, losses)])
        self.session.flush()
        return added, deleted

    def refuse_unless_ours(self, graph: str, takes_over: bool) -> None:
        Record("", graph).refuse_unless_writable(self.store)
        owner = json.loads(str(self.record(graph).get(_FACT, "{}"))).get("project")
        if owner and owner != self.project.name and not takes_over:
            hint = "give it another graph with into; or if the project was renamed, build with --force"
            raise RulepackError(f"{graph} belongs to the project {owner}", hint=hint)

    def confirm_standing(self, session: Session) -> None:
        """Stop unless the session's graph is as it was when this build began. Its token keeps it so."""
        if not session.ask(f"ASK {{ GRAPH {RUNS} {{ {self.standing(session.record.into).generation} }} }}"):
            raise DisplacedError(session.record.into)

    @property
    def _graphs(self) -> set[str]:
        return set(map(self.project.graph, (*self.project.sources, *self.project.results)))

    def strays(self) -> list[str]:
        """The graphs that this project once built, and no longer names."""
        named = self._graphs
        notes = ((graph, json.loads(str(record.get(_FACT, "{}")))) for graph, record in self._records.items())
        return sorted(graph for graph, note in notes if note.get("project") == self.project.name and graph not in named)

    def tidy(self) -> None:
        """End what a killed build left unfinished. If there is none, nothing is written."""
        own = self._graphs | {self.passing(self.project, purpose) for purpose in ("build", "check")}
        for record in records.unfinished(self.store):
            if record.into in own:
                self.session.claim()
                if record.into != self.session.record.into:
                    Session.resuming(self.store, record).abandon()
        records.clear_leftovers(self.store)
