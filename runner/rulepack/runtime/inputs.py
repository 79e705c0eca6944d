"""A pack's inputs: what the user gave, and the graphs that stand for it during a run."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, repeat
from pathlib import Path

from rulepack.errors import RulepackError, listed
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files import Document
from rulepack.packs.model import Pack
from rulepack.packs.parameters import Namespaces
from rulepack.sparql import updates
from rulepack.sparql.substitution import in_atom
from rulepack.sparql.tree import TYPE, Atom, Group, Select, Union
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.stores.base import Dialect, Store, Table
from rulepack.stores.vendors import PSEUDO_GRAPHS, UNIONS
from rulepack.terms import PREFIXES, iri
from rulepack.transactions import records, states
from rulepack.transactions.records import RESERVED
from rulepack.transactions.session import Session

Given = Document | str
"""A document, a graph written `<iri>`, DEFAULT or ALL."""

ALL = "ALL"
"""The default graph, and each named graph that is not ours."""
MOST_PARTS = 16
"""An input of more graphs than this is copied into one, as each pattern would be a union of them all."""


class Keyword(str):
    """DEFAULT or ALL, as distinct from a file of that name."""


class Own(str):
    """A graph that we keep ourselves, and which may be empty."""


IMPLIED = Keyword(DEFAULT)
"""The default graph, where the user gave no input."""
UNUSED = Keyword(DEFAULT)
"""The same, where nothing will read it."""

Send = Callable[[Iterable[Operation]], None]


def identify(thing: object, warn: Callable[[str], None]) -> Given:
    """What an argument stands for."""
    if isinstance(thing, Document | Keyword):
        return thing
    if hasattr(thing, "namespace_manager"):
        return Document.from_rdflib(thing)  # type: ignore[arg-type]
    if not isinstance(thing, str | os.PathLike):
        raise RulepackError(f"{thing!r} is no input", hint="give a path, the IRI of a graph, or an rdflib Graph")
    text = os.fspath(thing)
    if isinstance(thing, str):
        if text == "default":
            return Keyword(DEFAULT)
        if text == "all" and not Path(text).is_file():
            return Keyword(ALL)
        if text.startswith("<") or (re.match(r"[A-Za-z][A-Za-z0-9+.-]+:", text) and not os.path.exists(text)):  # noqa: PTH110
            if (graph := graph_name(text))[1:-1] in PSEUDO_GRAPHS:
                hint = "give `all` for all that is asserted, `default`, or the IRIs of graphs"
                raise RulepackError(f"{graph} is no graph, but a switch of the store's", hint=hint)
            return Keyword(ALL) if graph[1:-1] in UNIONS else graph
    return Document.open("-" if thing == "-" else Path(text), warn)


def graph_name(text: str) -> str:
    return str(iri(text[1:-1] if text.startswith("<") and text.endswith(">") else text))


def label(given: Given) -> str:
    return given.name if isinstance(given, Document) else given[1:-1] if given[0] == "<" else given.lower()


def assign(pack: Pack, positional: Sequence[Given], named: Mapping[str, Sequence[Given]]) -> dict[str, list[Given]]:
    """A pack that needs one input gives it all positional arguments; one that needs several takes them in order."""
    roles = {name: list(named.get(name, ())) for name in pack.inputs}
    if pack.main_input:
        roles[pack.main_input].extend(positional)
        return roles
    free = [name for name, given in roles.items() if not given]
    if len(positional) > len(free):
        hint = f"to give several for one of them, repeat its flag, such as --{next(iter(roles))}"
        raise RulepackError(f"too many inputs: {pack.name} takes {listed(roles)}", hint=hint)
    return roles | {name: [given] for name, given in zip(free, positional, strict=False)}


def pair_versions(pack: Pack, roles: Mapping[str, Sequence[Given]]) -> None:
    """Each file of an input that is a version is read like the one in its place in the last version."""
    versions = [[own for own in roles[n] if isinstance(own, Document)] for n in roles if pack.inputs[n].is_version]
    for documents in versions:
        for document, last in zip(documents, chain(versions[-1], repeat(None)), strict=False):
            document.compare_with(last)


def namespaces(stated: Mapping[str, str], pack: Pack, roles: Mapping[str, Sequence[Given]]) -> Namespaces:
    """Prefixes from the user, then the pack, then the input files, then the well-known ones."""

    @cache
    def find(prefix: str) -> str | None:
        if known := stated.get(prefix) or pack.prefixes.get(prefix):
            return known
        documents = (given for sources in roles.values() for given in sources if isinstance(given, Document))
        declared = {found for document in documents if (found := document.prefixes().get(prefix))}
        if len(declared) > 1:
            hint = f"choose with --prefix {prefix}=NAMESPACE"
            raise RulepackError(f"the input files disagree on {prefix}: {listed(sorted(declared))}", hint=hint)
        return declared.pop() if declared else PREFIXES.get(prefix)

    return find


@dataclass
class Graphs:
    """The graphs of one input. Where a template needs them to be one, they are copied into `merged`."""

    _graphs: tuple[str, ...]
    _merged: str
    _dialect: Dialect
    _send: Send
    _is_merged: bool = False

    def parts(self, named_only: bool = False) -> tuple[str, ...]:
        is_unfit = len(self._graphs) > MOST_PARTS or (named_only and DEFAULT in self._graphs)
        return (str(self),) if is_unfit else self.as_they_are

    @property
    def as_they_are(self) -> tuple[str, ...]:
        return (self._merged,) if self._is_merged else self._graphs

    def owns(self, graph: str) -> bool:
        return graph == self._merged or graph in self._graphs

    def __bool__(self) -> bool:
        return bool(self._graphs)

    def __str__(self) -> str:
        if len(self._graphs) == 1 and self._graphs != (DEFAULT,) and not self._is_merged:
            return self._graphs[0]
        return self.merge()

    def merge(self) -> str:
        """Stand for the copy from now on."""
        if not self._is_merged:
            self._is_merged = True
            self._send([updates.drop(self._merged), *map(self._copy, self._graphs)])
        return self._merged

    def _copy(self, graph: str) -> Operation:
        if graph.startswith(records.STATE):
            return states.unseal(graph, self._merged)
        where = f"{{ {within(graph, EVERYTHING)} }}"
        return updates.insert(self._merged, EVERYTHING, where, _alone(graph, self._dialect).dataset("USING", where))


def default_dataset(dialect: Dialect) -> str:
    return dialect.default_dataset and f"<{dialect.default_dataset}>"


def _alone(graph: str, dialect: Dialect) -> View:
    return View((graph,), "", str, default_dataset(dialect))


def in_dialect(graph: str, dialect: Dialect) -> str:
    """The default graph, in the way that this kind of store reads it exactly."""
    if graph in (default_dataset(dialect), ALL):  # With no store at hand, that is all that is known.
        graph = DEFAULT
    return f"<{dialect.default_graph}>" if graph == DEFAULT and dialect.default_graph else graph


def expanded(sources: Sequence[Given], store: Store) -> list[Given]:
    """With the graphs that ALL stands for in its place."""
    if ALL not in sources:
        return list(sources)
    dialect = store.dialect
    default = in_dialect(DEFAULT, dialect)
    graphs = [graph for graph in records.users_graphs(store) if graph != default]
    if any(graph[0] != "<" for graph in graphs):
        raise RulepackError(f"{store.name} has a graph whose name is a blank node", hint="give it an IRI")
    may_be_union = default == DEFAULT and not dialect.default_dataset
    own = f"ASK {{ {EVERYTHING} FILTER NOT EXISTS {{ GRAPH ?graph {{ {EVERYTHING} }} }} }}"
    graphs += [DEFAULT] * (store.ask(own) if may_be_union else has_triples(default, store))
    if not graphs:
        raise RulepackError(f"{store.name} holds no data, so the input all is empty", hint="load it, or give a file")
    return [*(given for given in sources if given != ALL), *graphs]


def has_triples(given: str, store: Store) -> bool:
    graph = in_dialect(given, store.dialect)
    where = f"{{ {within(graph, EVERYTHING)} }}"
    return store.ask(f"ASK{_alone(graph, store.dialect).dataset('FROM', where)} {where}")


def examine(given: Given, session: Session, warn: Callable[[str], None]) -> None:
    """Refuse a graph that is missing, or that the run would write to."""
    if isinstance(given, Document | Own) or given == ALL or given is UNUSED:
        return
    if given == session.record.into or given.startswith(RESERVED[:2]):
        raise RulepackError(f"{given} cannot be an input, as this run writes to it", hint="name another with --into")
    if not session.has_store or has_triples(given, session.store):
        return
    store = session.store
    if given != DEFAULT:
        hint = "an IRI names a graph that is already in the store, and is never downloaded; check it, or give a file"
        raise RulepackError(f"the input graph {given} is missing from {store.name}, or empty", hint=hint)
    if given is IMPLIED and store.ask(f"ASK {{ GRAPH ?graph {{ {EVERYTHING} }} }}"):
        some = records.users_graphs(store, 3)
        raise RulepackError(
            f"no input is given, and the default graph of {store.name} is empty; it has only named graphs",
            hint=f"give `all` for them all, or a graph's IRI, such as {some[0][1:-1]}" if some else "give a file",
        )
    warn(f"the default graph of {store.name} is empty; if the data is in named graphs, give `all` or their IRIs")


def unread_imports(view: View, ask: Callable[[str], Table], others: Iterable[str] = ()) -> list[str]:
    """The ontologies that the view imports, and the `others`, which it does not hold."""
    owl = PREFIXES["owl"]
    wanted = Atom("?s", f"<{owl}imports>", "?name")
    holders = Atom("?name", TYPE, f"<{owl}Ontology>"), Atom("?s", f"<{owl}versionIRI>", "?name")

    parts = {"?wanted": [wanted], "?held": holders}
    groups = (Group((in_atom(atom, {"?name": name}),)) for name, atoms in parts.items() for atom in atoms)
    rows = ask(view.query(Select(("DISTINCT", *parts), tuple(parts), Group((Union(tuple(groups)),))))).rows
    imported, declared = ({row[name].value for row in rows if name in row} for name in ("wanted", "held"))
    imported.update(others)
    held = {name.rstrip("#/") for name in (*declared, *(graph[1:-1] for graph in view.inputs))}
    return sorted(name for name in imported if name.rstrip("#/") not in held)


def refuse_union_default(session: Session) -> None:
    """A default graph that shows our own writes would feed a run its earlier results."""
    store = session.store
    if not store.dialect.default_dataset and store.ask(f"ASK {{ {session.record.token} }}"):
        raise RulepackError(
            f"the default graph of {store.name} is the union of all its graphs, rulepack's results included",
            hint="give `all`, or the IRIs of the named graphs that hold the data",
        )
