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
from rulepack.stores.base import Store
from rulepack.transactions import records
from rulepack.transactions.batch import Batch
from rulepack.transactions.change import SIDES, Change, Graph, Pattern, to_copy
from rulepack.transactions.records import PASSING, RUNS, DisplacedError, Record
from rulepack.transactions.session import Session

_FACT = "build"


@dataclass(frozen=True)
class Version:
    now: str
    """It is empty if the version cannot be told. The graph then counts as changed."""
    before: str = ""
    """The version from which the `change` leads to this one, if this build knows that change."""
    change: Change[Graph] | None = None
    generation: str = ""
    """A triple of the run records that holds for as long as this version is the present one."""


class BuildState:
    """The build's own session holds the changes. Because of its lock, of two builds at once only the later goes on."""

    def __init__(self, project: Project, store: Store, session: Session) -> None:
        self.project, self.store, self.session = project, store, session
        self.versions: dict[str, Version] = {}
        self.written_predicates: dict[str, tuple[str, ...]] = {}
        """For each source of files, the predicates whose literals it also keeps as they were written."""
        self._records = records.results(store)

    @staticmethod
    def passing(project: Project, purpose: str) -> str:
        """Name the graph that a build locks. All builds of a project share it, and so clear up after a killed one."""
        return f"{PASSING}{purpose}-{sha256(project.name.encode()).hexdigest()[:16]}>"

    def record(self, graph: str) -> Mapping[str, object]:
        return self._records.get(graph, {})

    def note(self, graph: str) -> dict[str, object]:
        """Return what the last build added to the graph's record, or nothing if someone has emptied the graph since."""
        record = self.record(graph)
        is_lost = record.get("triples") and not self.store.ask(f"ASK {updates.all_of(graph)}")
        return {} if is_lost else dict(json.loads(str(record.get(_FACT, "{}"))))

    def fact(self, name: str, **more: object) -> dict[str, object]:
        return {_FACT: {"project": self.project.name, "name": name, **more}}

    def triples(self, graph: str) -> int:
        return int(str(self.record(graph).get("triples", 0)))

    def standing(self, graph: str) -> Version:
        """Return the version that the store had when this build began."""
        return self.made(graph, str(self.record(graph).get("run", "")))

    def made(self, graph: str, run: str, change: Change[Graph] | None = None) -> Version:
        """Return the version that a run has made, by this change if that is known."""
        before = str(self.record(graph).get("run", "")) if change else ""
        return Version(run, before, change, Record(run, graph).generation)

    def graphs_for_change(self, name: str) -> Change[Graph]:
        return Change(*(self.session.graphs.scratch(f"{side}.{name}") for side in SIDES))

    def keep(self, name: str, change: Change[Pattern]) -> Change[Graph]:
        """Keep the change of a source or result, for the results that follow."""
        self.session.queue.add(to_copy(change, kept := self.graphs_for_change(name)))
        self.session.queue.flush()
        return kept

    def refuse_unless_ours(self, graph: str, takes_over: bool) -> None:
        Record("", graph).check_writable(Batch(self.store)).get()
        owner = json.loads(str(self.record(graph).get(_FACT, "{}"))).get("project")
        if owner and owner != self.project.name and not takes_over:
            hint = "give it another graph with into; or if the project was renamed, build with --force"
            raise RulepackError(f"{graph} belongs to the project {owner}", hint=hint)

    def confirm_standing(self, session: Session) -> None:
        """Stop unless the session's graph is as it was when this build began. The session's lock keeps it so."""
        if not session.queue.ask(f"ASK {{ GRAPH {RUNS} {{ {self.standing(session.record.into).generation} }} }}"):
            raise DisplacedError(session.record.into)

    @property
    def _graphs(self) -> set[str]:
        return set(map(self.project.graph, (*self.project.sources, *self.project.results)))

    def strays(self) -> list[str]:
        """Return the graphs that this project once built, and no longer names."""
        named = self._graphs
        notes = ((graph, json.loads(str(record.get(_FACT, "{}")))) for graph, record in self._records.items())
        return sorted(graph for graph, note in notes if note.get("project") == self.project.name and graph not in named)

    def tidy(self) -> None:
        """End what a killed build left unfinished. If there is none, nothing is written."""
        own = self._graphs | {self.passing(self.project, purpose) for purpose in ("build", "check")}
        for record in records.unfinished(self.store):
            if record.into in own:
                self.session.lock.take()
                if record.into != self.session.record.into:
                    Session(self.store, record).lock.abandon()
        records.clear_leftovers(self.store)
