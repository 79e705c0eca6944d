"""A project's sources: files are loaded, or only their difference is; a graph is asked for its version."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path

import pyoxigraph
from pyoxigraph import BlankNode, Literal, Triple

from rulepack import activity
from rulepack.commands.project import comparing
from rulepack.commands.project.outcome import Outcome
from rulepack.commands.project.state import BuildState, Version
from rulepack.errors import RulepackError
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT
from rulepack.files import Document
from rulepack.files.written import wrap
from rulepack.projects.model import Source
from rulepack.runtime import inputs, written
from rulepack.runtime.scope import names_no_graph
from rulepack.sparql import updates
from rulepack.sparql.syntax import form
from rulepack.sparql.tokens import Source as Text
from rulepack.sparql.updates import EVERYTHING, all_of, only_in
from rulepack.stores.base import Store
from rulepack.transactions.batch import gathered
from rulepack.transactions.change import SIDES, Change, Graph, Pattern, as_patterns, difference, to_apply
from rulepack.transactions.graphs import RunGraphs
from rulepack.transactions.lock import Claim
from rulepack.transactions.records import Record
from rulepack.transactions.session import Session, new_record

_WRITTEN = "written"
"""Names the state graph with a source's literals as they were written, and in its record the predicates of these."""


def given(source: Source) -> inputs.Given:
    return inputs.Own(source.graph) if source.files else inputs.identify(source.graph, lambda _: None)


def survey_graph(source: Source, state: BuildState, progress: Progress) -> Outcome:
    """The version is read before the graph is, so a change in between shows in the next build."""
    store, graph = state.store, str(given(source))
    inputs.examine(graph, state.session, progress.warn).get()
    answers = _answers(source, graph, store)
    if source.version and not any(answers):
        progress.warn(f"{source.version.label} has no answer, so the source {source.name} counts as changed")
    graphs = inputs.expanded([graph], store)
    state.versions[source.name] = Version(
        sha256(repr((graphs, answers)).encode()).hexdigest()[:16] if any(answers) else ""
    )
    reason = f"its version is the answer to {source.version.label}" if source.version else "it has no version query"
    return Outcome(source.name, "graph", reason, inputs.label(graph))


def _answers(source: Source, graph: str, store: Store) -> list[list[str]]:
    """Patterns that name no graph are asked of the source, and of the default graph."""
    if not source.version:
        return []
    text = source.version.text
    if select := names_no_graph(text):
        places = dict.fromkeys(inputs.in_dialect(own, store.dialect) for own in (graph, DEFAULT))
        texts = [inputs.view_of([own], store.dialect).query(select) for own in places]
    else:
        texts = [text]
    if form(Text(source.version.label, text)) == "ASK":
        return [[str(store.ask(own))] for own in texts]
    tables = map(store.select, texts)
    return [sorted(repr(sorted(row.items())) for row in table.rows if row) for table in tables]


def with_written_forms(graph: str, predicates: tuple[str, ...]) -> inputs.LoadedSource:
    source = inputs.LoadedSource(graph)
    source.literals, source.predicates = RunGraphs(Record("", graph)).kept_state(_WRITTEN), predicates
    return source


@dataclass
class Load:
    """A source of files, and what is to be done about it."""

    source: Source
    state: BuildState
    progress: Progress
    folder: Path
    """Where its files of N-Triples go."""
    force: bool = False
    is_validated: bool = False
    """True if shapes read it. They must see its literals as the files wrote them, so a state graph keeps those."""

    def __post_init__(self) -> None:
        source, hashes = self.source, []
        for path in source.files:
            with path.open("rb") as stream:
                hashes.append(file_digest(stream, "sha256").hexdigest())
        self._names = [Path(os.path.relpath(path, self.state.project.folder)).as_posix() for path in source.files]
        self._digest = sha256(repr((self._names, hashes)).encode()).hexdigest()
        self._note, self._blank = self.state.note(source.graph), ""
        self._new = self.folder / f"{source.name.replace('.', '-')}-{self._digest[:8]}.nt"
        self._has_changed = not self._note or self.state.record(source.graph)["digest"] != self._digest
        self.is_due = self.force or self._has_changed or self._lacks_written_forms()

    def _lacks_written_forms(self) -> bool:
        """True if the source was loaded before any shapes read it, and the store has rewritten some of its literals."""
        if not self.is_validated or _WRITTEN in self._note:
            return False
        return bool(written.predicates_of(wrap(Document.open(path)) for path in self.source.files))

    def read(self) -> None:
        """A file that does not parse stops the build before it has written anything."""
        with activity.doing(f"reading {self.source.name}"):
            documents = [Document.open(path, self.progress.warn) for path in self.source.files]
            self._blank = comparing.merge(documents, self._new)
            for document in documents:
                inputs.warn_if_empty(document, self.progress.warn)

    def settle(self, is_dry: bool) -> Outcome:
        source, state = self.source, self.state
        outcome = Outcome(source.name, "current", "", source.graph[1:-1], state.triples(source.graph))
        if not self.is_due:
            kept = self._note.get(_WRITTEN)
            state.written_predicates[source.graph] = tuple(kept) if isinstance(kept, list) else ()
            state.versions[source.name] = state.standing(source.graph)
            return outcome
        if self.force or not self._note:
            outcome.status, outcome.reason = "built", "--force" if self.force else "it is new"
        else:
            outcome.status = "updated"
            outcome.reason = "its files changed" if self._has_changed else "shapes need its literals as written"
        if is_dry:
            change = state.graphs_for_change(source.name) if self._note else None
            state.versions[source.name] = state.made(source.graph, "next", change)
            return outcome
        state.session.lock.take()
        claim = Claim({"pack": "source", "digest": self._digest, "inputs": {"data": self._names}})
        with Session(state.store, new_record(source.graph), claim, state.project.target.batch) as session:
            session.lock.take()
            state.versions[source.name] = state.made(source.graph, session.record.id, self._load(session, outcome))
        if state.store.may_lag:
            self._copies.keep(source.graph, session.record.id, self._new)
        return outcome

    def _load(self, session: Session, outcome: Outcome) -> Change[Graph] | None:
        """Commit the files' triples. Return how they differ from the earlier ones, if a result could build on that."""
        state, graph, document = self.state, self.source.graph, self._document(self._new)
        document = wrap(document) if self.is_validated else document
        predicates = state.written_predicates[graph] = written.predicates_of([document])
        if outcome.status == "updated" and not self._is_as_recorded(session):
            outcome.status, outcome.reason = "built", "its graph was changed from outside"
        if outcome.status == "built":
            change = difference(graph, self._stage_all(session, document, predicates))
        elif any(isinstance(triple.subject, BlankNode) for triple in _literals(document, predicates)):
            # A blank node joins with its written literals only if both arrive in one upload. In a copy of that upload,
            # TDB2 can match a decimal such as 7.50.
            copy = session.graphs.scratch("copy")
            session.queue.add([updates.add(self._stage_all(session, document, predicates), copy)])
            change = difference(graph, copy)
        else:
            change = self._stage_difference(session)
            if predicates:
                literals = Document.from_triples(document.name, lambda: _literals(document, predicates))
                session.queue.load([(session.graphs.state(_WRITTEN), literals)])
        note = {"blank": self._blank, _WRITTEN: predicates} if self.is_validated else {"blank": self._blank}
        facts, conditions = state.fact(self.source.name, **note), [state.session.record.token]
        if outcome.status == "built":
            session.commit(to_apply(change, graph), facts, conditions)
            outcome.triples = int(str(session.record.earlier_run(session.queue.batch()).get().get("triples", 0)))
            return None
        session.queue.flush()
        kept = state.keep(self.source.name, change)
        gained, lost = gathered(state.session.queue.count([side]) for side in kept).get()
        outcome.triples += gained - lost
        outcome.reason += f": {gained:,} added, {lost:,} deleted"
        session.commit(to_apply(as_patterns(kept), graph), {"triples": outcome.triples, **facts}, conditions)
        return kept

    @property
    def _copies(self) -> comparing.Copies:
        return comparing.Copies(self.state.project.folder, self.state.store.name)

    def _is_as_recorded(self, session: Session) -> bool:
        self.state.confirm_standing(session)
        return session.queue.count([self.source.graph]).get() == self.state.triples(self.source.graph)

    def _stage_all(self, session: Session, document: Document, predicates: Sequence[str]) -> Graph:
        """Never load in place: an upload ignores the lock, and TDB2 could not delete a 7.50 that an upload wrote."""
        staged = session.graphs.out
        session.queue.load([(staged, document)])
        if predicates:
            written.set_aside(session, predicates, staged, session.graphs.state(_WRITTEN))
        return staged

    def _stage_difference(self, session: Session) -> Change[Pattern]:
        graph, has_other_blanks = self.source.graph, self._note.get("blank") != self._blank
        with activity.doing(f"comparing {self.source.name}"):
            paths = comparing.difference(self._earlier(session), self._new, has_other_blanks)
        sent = [session.graphs.scratch(f"sent.{side}") for side in SIDES]
        new, gone = map(session.graphs.scratch, SIDES)
        session.queue.load_small(list(zip(sent, map(self._document, paths), strict=True)))
        session.queue.add(map(updates.add, sent, (new, gone)))
        if has_other_blanks:
            where = f"{{ {all_of(graph)} FILTER ({comparing.HAS_BLANK}) }}"
            session.queue.add([updates.insert(gone, EVERYTHING, where)])
        return Change(only_in(new, graph), f"{{ {only_in(gone, new)} FILTER EXISTS {all_of(graph)} }}")

    def _earlier(self, session: Session) -> Path:
        graph = self.source.graph
        if copy := self._copies.find(graph, self.state.standing(graph).now):
            return copy
        path = self._new.with_suffix(".old")
        query = f"CONSTRUCT {{ {EVERYTHING} }} WHERE {{ {all_of(graph)} FILTER (!({comparing.HAS_BLANK})) }}"
        try:
            pyoxigraph.serialize(session.queue.store.construct(query), path, pyoxigraph.RdfFormat.N_TRIPLES)
        except OSError as error:
            raise RulepackError(f"cannot keep a copy of {graph}: {error}", hint="give TMPDIR more room") from None
        return path

    def _document(self, path: Path) -> Document:
        document = Document.open(path)
        document.name = self.source.name
        return document


def _literals(document: Document, predicates: Sequence[str]) -> Iterator[Triple]:
    """Return the triples that have a literal and one of these predicates."""
    wanted = set(predicates)
    triples = document.triples() if wanted else ()
    return (triple for triple in triples if isinstance(triple.object, Literal) and str(triple.predicate) in wanted)
