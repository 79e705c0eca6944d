"""A project's sources: files are loaded, or only their difference is; a graph is asked for its version."""

import os
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path

import pyoxigraph

from rulepack import activity
from rulepack.commands.project import comparing
from rulepack.commands.project.ledger import Ledger, Version
from rulepack.commands.project.outcome import Outcome
from rulepack.errors import RulepackError
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT, View
from rulepack.files import Document
from rulepack.projects.model import Source
from rulepack.runtime import inputs
from rulepack.runtime.scope import names_no_graph
from rulepack.sparql import updates
from rulepack.sparql.syntax import form
from rulepack.sparql.tokens import Source as Text
from rulepack.sparql.updates import EVERYTHING, all_of, only_in
from rulepack.stores.base import Store
from rulepack.transactions.session import Session


def given(source: Source) -> inputs.Given:
    return inputs.Own(source.graph) if source.files else inputs.identify(source.graph, lambda _: None)


def survey_graph(source: Source, ledger: Ledger, progress: Progress) -> Outcome:
    """The version is read before the graph is, so a change in between shows in the next build."""
    store, graph = ledger.store, str(given(source))
    inputs.examine(graph, ledger.session, progress.warn)
    answers = _answers(source, graph, store)
    if source.version and not any(answers):
        progress.warn(f"{source.version.label} has no answer, so the source {source.name} counts as changed")
    graphs = inputs.expanded([graph], store)
    ledger.versions[source.name] = Version(sha256(repr((graphs, answers)).encode()).hexdigest()[:16] * any(answers))
    reason = f"its version is the answer to {source.version.label}" if source.version else "it has no version query"
    return Outcome(source.name, "graph", reason, inputs.label(graph))


def _answers(source: Source, graph: str, store: Store) -> list[list[str]]:
    """Patterns that name no graph are asked of the source, and of the default graph."""
    if not source.version:
        return []
    text = source.version.text
    if select := names_no_graph(text):
        places = dict.fromkeys(inputs.in_dialect(own, store.dialect) for own in (graph, DEFAULT))
        texts = [View((own,), "", str, inputs.default_dataset(store.dialect)).query(select) for own in places]
    else:
        texts = [text]
    if form(Text(source.version.label, text)) == "ASK":
        return [[str(store.ask(own))] for own in texts]
    tables = map(store.select, texts)
    return [sorted(repr(sorted(row.items())) for row in table.rows if row) for table in tables]


@dataclass
class Load:
    """A source of files, and what is to be done about it."""

    source: Source
    ledger: Ledger
    progress: Progress
    folder: Path
    """For its files of N-Triples."""
    force: bool = False

    def __post_init__(self) -> None:
        source, hashes = self.source, []
        for path in source.files:
            with path.open("rb") as stream:
                hashes.append(file_digest(stream, "sha256").hexdigest())
        self._names = [Path(os.path.relpath(path, self.ledger.project.folder)).as_posix() for path in source.files]
        self._digest = sha256(repr((self._names, hashes)).encode()).hexdigest()
        self._note, self._blank = self.ledger.note(source.graph), ""
        self._new = self.folder / f"{source.name.replace('.', '-')}-{self._digest[:8]}.nt"
        self.is_due = self.force or not self._note or self.ledger.record(source.graph)["digest"] != self._digest

    def read(self) -> None:
        """A file that does not parse stops the build before it has written anything."""
        with activity.doing(f"reading {self.source.name}"):
            documents = [Document.open(path, self.progress.warn) for path in self.source.files]
            self._blank = comparing.merge(documents, self._new)

    def settle(self, is_dry: bool) -> Outcome:
        source, ledger = self.source, self.ledger
        outcome = Outcome(source.name, "current", "", source.graph[1:-1], ledger.triples(source.graph))
        if not self.is_due:
            ledger.versions[source.name] = ledger.standing(source.graph)
            return outcome
        outcome.status, outcome.reason = ("updated", "its files changed") if self._note else ("built", "it is new")
        if self.force:
            outcome.status, outcome.reason = "built", "--force"
        if is_dry:
            ledger.versions[source.name] = ledger.made(source.graph, "next", ("", "") if self._note else None)
            return outcome
        ledger.session.claim()
        with Session(ledger.store, source.graph, ledger.project.target.batch) as session:
            session.facts = {"pack": "source", "digest": self._digest, "inputs": {"data": self._names}}
            session.findings = ledger.fact(source.name, blank=self._blank)
            session.claim()
            session.conditions = [ledger.session.record.token]
            change = None
            if self._note and not self.force and self._is_as_recorded(session):
                change = self._update(session, outcome)
            else:
                self._replace(session, outcome)
        ledger.versions[source.name] = ledger.made(source.graph, session.record.id, change)
        if ledger.store.may_lag:
            self._copies.keep(source.graph, session.record.id, self._new)
        return outcome

    @property
    def _copies(self) -> comparing.Copies:
        return comparing.Copies(self.ledger.project.folder, self.ledger.store.name)

    def _is_as_recorded(self, session: Session) -> bool:
        self.ledger.confirm_standing(session)
        return session.count([self.source.graph]) == self.ledger.triples(self.source.graph)

    def _replace(self, session: Session, outcome: Outcome) -> None:
        """Never in place: an upload heeds no token, and TDB2 could not delete a decimal such as 7.50 that one wrote."""
        session.load([(session.out, self._document(self._new))])
        session.commit({})
        outcome.triples = int(str(session.record.earlier_run(session.store).get("triples", 0)))
        if outcome.status == "updated":
            outcome.status, outcome.reason = "built", "its graph was changed from outside"

    def _update(self, session: Session, outcome: Outcome) -> tuple[str, str]:
        graph, has_other_blanks = self.source.graph, self._note.get("blank") != self._blank
        with activity.doing(f"comparing {self.source.name}"):
            paths = comparing.difference(self._earlier(session), self._new, has_other_blanks)
        sent = [session.scratch(f"sent.{side}") for side in ("added", "deleted")]
        new, gone = (session.scratch(side) for side in ("added", "deleted"))
        session.load_small(list(zip(sent, map(self._document, paths), strict=True)))
        session.queue(map(updates.add, sent, (new, gone)))
        if has_other_blanks:
            where = f"{{ {all_of(graph)} FILTER ({comparing.HAS_BLANK}) }}"
            session.queue([updates.insert(gone, EVERYTHING, where)])
        session.flush()
        losses = f"{{ {only_in(gone, new)} FILTER EXISTS {all_of(graph)} }}"
        added, deleted = self.ledger.keep(self.source.name, only_in(new, graph), losses)
        gained, lost = (self.ledger.session.count([own]) for own in (added, deleted))
        outcome.triples += gained - lost
        outcome.reason += f": {gained:,} added, {lost:,} deleted"
        changes = [updates.delete(graph, EVERYTHING, all_of(deleted)), updates.add(added, graph)]
        session.commit({"triples": outcome.triples}, changes)
        return added, deleted

    def _earlier(self, session: Session) -> Path:
        graph = self.source.graph
        if copy := self._copies.find(graph, self.ledger.standing(graph).now):
            return copy
        path = self._new.with_suffix(".old")
        query = f"CONSTRUCT {{ {EVERYTHING} }} WHERE {{ {all_of(graph)} FILTER (!({comparing.HAS_BLANK})) }}"
        try:
            pyoxigraph.serialize(session.store.construct(query), path, pyoxigraph.RdfFormat.N_TRIPLES)
        except OSError as error:
            raise RulepackError(f"cannot keep a copy of {graph}: {error}", hint="give TMPDIR more room") from None
        return path

    def _document(self, path: Path) -> Document:
        document = Document.open(path)
        document.name = self.source.name
        return document
