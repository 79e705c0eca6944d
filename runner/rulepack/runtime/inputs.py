"""A pack's inputs: what the user gave, and the graphs that stand for it during a run."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, repeat
from pathlib import Path

from rulepack.errors import RulepackError, listed
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files import Document, protection
from rulepack.files.graphs import is_graph
from rulepack.packs.model import Pack
from rulepack.packs.parameters import Namespaces
from rulepack.sparql.substitution import in_atom
from rulepack.sparql.tree import TYPE, Atom, Group, Select, Union
from rulepack.sparql.updates import EVERYTHING
from rulepack.stores.base import Dialect, Store, Table
from rulepack.stores.vendors import PSEUDO_GRAPHS, UNIONS
from rulepack.terms import PREFIXES, iri
from rulepack.transactions import records
from rulepack.transactions.batch import Batch, Later, known
from rulepack.transactions.records import RESERVED
from rulepack.transactions.session import Session

Given = Document | str
"""A document, a graph written `<iri>`, DEFAULT or ALL."""

ALL = "ALL"
"""The default graph, and each named graph that is not ours."""


class Keyword(str):
    """DEFAULT or ALL, as distinct from a file of that name."""


class Own(str):
    """A graph that we keep ourselves, and which may be empty."""


class LoadedSource(Own):
    """The graph into which a build has loaded a source of files. See `runtime/written.py` for its written forms."""

    literals: str = ""
    """A state graph with each triple of the `predicates` that has a literal, as the files wrote it."""
    predicates: tuple[str, ...] = ()


IMPLIED = Keyword(DEFAULT)
"""The default graph, where the user gave no input."""
UNUSED = Keyword(DEFAULT)
"""The same, where nothing will read it."""
NO_DATA = Document.from_triples("no data", list)
"""The input of a query for which the user gave neither data nor a store."""


def identify(thing: object, warn: Callable[[str], None]) -> Given:
    """Return what an argument of the user's stands for."""
    if isinstance(thing, Document | Keyword):
        return thing
    if is_graph(thing):
        return Document.from_rdflib(thing)
    if not isinstance(thing, str | os.PathLike) or "\0" in str(thing):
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
    protection.note_read(text, "an input")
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
class InputGraphs:
    """The graphs of one input. Where they have to be one graph, `Context.copy` copies them into `copy`."""

    originals: tuple[str, ...]
    copy: str
    is_copied: bool = False

    @property
    def current(self) -> tuple[str, ...]:
        """The graphs to read, with no further copy."""
        return (self.copy,) if self.is_copied else self.originals

    def owns(self, graph: str) -> bool:
        return graph in self._names

    @cached_property
    def _names(self) -> set[str]:
        return {self.copy, *self.originals}

    def __bool__(self) -> bool:
        return bool(self.originals)

    def __str__(self) -> str:
        """Return the one graph that a template sees. `Scope.render` makes the copy, if the template has used it."""
        return self.current[0] if len(self.current) == 1 and self.current != (DEFAULT,) else self.copy


def default_dataset(dialect: Dialect) -> str:
    return dialect.default_dataset and f"<{dialect.default_dataset}>"


def view_of(graphs: Iterable[str], dialect: Dialect) -> View:
    """Return a view that only reads these graphs."""
    return View(tuple(graphs), "", str, default_dataset(dialect))


def in_dialect(graph: str, dialect: Dialect) -> str:
    """Return the graph. If it is the default graph, name it so that this kind of store reads exactly that."""
    if graph in (default_dataset(dialect), ALL):  # With no store at hand, that is all that is known.
        graph = DEFAULT
    return f"<{dialect.default_graph}>" if graph == DEFAULT and dialect.default_graph else graph


def expanded(sources: Sequence[Given], store: Store) -> list[Given]:
    """Return the sources, with the graphs that ALL stands for in its place."""
    if ALL not in sources:
        return list(sources)
    dialect = store.dialect
    default = in_dialect(DEFAULT, dialect)
    graphs = [graph for graph in records.users_graphs(store) if graph != default]
    if any(graph[0] != "<" for graph in graphs):
        raise RulepackError(f"{store.name} has a graph whose name is a blank node", hint="give it an IRI")
    may_be_union = default == DEFAULT and not dialect.default_dataset
    in_no_graph = f"ASK {{ {EVERYTHING} FILTER NOT EXISTS {{ GRAPH ?graph {{ {EVERYTHING} }} }} }}"
    if store.ask(in_no_graph if may_be_union else _has_triples(default, dialect)):
        graphs.append(DEFAULT)
    if not graphs:
        raise RulepackError(f"{store.name} holds no data, so the input all is empty", hint="load it, or give a file")
    return [*(given for given in sources if given != ALL), *graphs]


def _has_triples(given: str, dialect: Dialect) -> str:
    graph = in_dialect(given, dialect)
    where = f"{{ {within(graph, EVERYTHING)} }}"
    return f"ASK{view_of([graph], dialect).dataset('FROM', where)} {where}"


def examine(given: Given, session: Session, warn: Callable[[str], None]) -> Later[None]:
    """Refuse a graph that the run would write to, and ask whether it exists. Getting the answer raises if not."""
    if isinstance(given, Document | Own) or given == ALL or given is UNUSED:
        return known(None)
    if given == session.record.into or given.startswith(RESERVED[:2]):
        raise RulepackError(f"{given} cannot be an input, as this run writes to it", hint="name another with --into")
    if not session.queue.has_store:
        return known(None)
    graph, store = given, session.queue.store
    has_triples = session.queue.batch().ask(_has_triples(graph, store.dialect))
    return has_triples.then(lambda answer: None if answer else _report_empty(graph, store, warn))


def _report_empty(graph: str, store: Store, warn: Callable[[str], None]) -> None:
    if graph != DEFAULT:
        hint = "an IRI names a graph that is already in the store, and is never downloaded; check it, or give a file"
        raise RulepackError(f"the input graph {graph} is missing from {store.name}, or empty", hint=hint)
    if graph is IMPLIED and store.ask(f"ASK {{ GRAPH ?graph {{ {EVERYTHING} }} }}"):
        some = records.users_graphs(store, 3)
        raise RulepackError(
            f"no input is given, and the default graph of {store.name} is empty; it has only named graphs",
            hint=f"give `all` for them all, or a graph's IRI, such as {some[0][1:-1]}" if some else "give a file",
        )
    warn(f"the default graph of {store.name} is empty; if the data is in named graphs, give `all` or their IRIs")


def warn_if_empty(document: Document, warn: Callable[[str], None]) -> None:
    """An export that has failed must not look like data with no fault."""
    if document is not NO_DATA and document.is_empty():
        warn(f"{document.name} holds no triples")


def unread_imports(view: View, batch: Batch, others: Iterable[str] = ()) -> Later[list[str]]:
    """Ask which of the ontologies that the view imports, and of the `others`, the view does not hold."""
    owl = PREFIXES["owl"]
    wanted = Atom("?s", f"<{owl}imports>", "?name")
    holders = Atom("?name", TYPE, f"<{owl}Ontology>"), Atom("?s", f"<{owl}versionIRI>", "?name")
    parts = {"?wanted": [wanted], "?held": holders}
    groups = (Group((in_atom(atom, {"?name": name}),)) for name, atoms in parts.items() for atom in atoms)

    def unread(table: Table) -> list[str]:
        imported, declared = ({row[name].value for row in table.rows if name in row} for name in ("wanted", "held"))
        held = {name.rstrip("#/") for name in (*declared, *(graph[1:-1] for graph in view.inputs))}
        return sorted(name for name in imported.union(others) if name.rstrip("#/") not in held)

    query = view.query(Select(("DISTINCT", *parts), tuple(parts), Group((Union(tuple(groups)),))))
    return batch.select(query).then(unread)
