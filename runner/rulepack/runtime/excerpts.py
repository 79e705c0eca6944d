"""The rows that a person will be shown, and what it takes to read them: labels, and what blank nodes say."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, count

from rulepack import activity
from rulepack.errors import StoreError
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files import Document, written
from rulepack.runtime.inputs import default_dataset
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.sparql.tokens import lexemes
from rulepack.sparql.writer import braces, union, values
from rulepack.stores.base import Row, Store, Table
from rulepack.stores.closing import Query
from rulepack.terms import PREFIXES, RDF, Term, is_iri

LABELS = (
    f"<{PREFIXES['rdfs']}label>",
    f"<{PREFIXES['skos']}prefLabel>",
    f"<{PREFIXES['dcterms']}title>",
    "<http://purl.org/dc/elements/1.1/title>",
    f"<{PREFIXES['schema']}name>",
    "<http://schema.org/name>",
    f"<{PREFIXES['foaf']}name>",
)
"""The best first. SKOS-XL's comes after these."""

LISTED_IRI = re.compile(r"""(?<![^\s^(])((?:https?://|urn:|file:)[^\s<>"]*[^\s<>",;)])""")

_XL = "http://www.w3.org/2008/05/skos-xl#"
_ANY_GRAPH = "?rp_graph"
_MOST_UNITED = 4
_TERMS_A_QUERY = 2_000
_ROWS_AT_ONCE = 1_000
"""So many rows cost less than a second query that counts them."""
_DEPTHS = (4, 16)
"""How far into nested blank nodes the first try goes, and the second. A list counts as two levels."""
_TRIPLES_A_ROW, _SPARE_TRIPLES = 50, 10_000


@dataclass
class Glossary:
    prefixes: Mapping[str, str] = field(default_factory=lambda: PREFIXES)
    labels: dict[Term, str] = field(default_factory=dict)
    descriptions: dict[Term, list[tuple[Term, Term]]] = field(default_factory=dict)
    """The predicates and objects of each blank node that was reached."""
    numbers: dict[Term, str] = field(default_factory=dict)
    """How the files wrote a number that the store has rewritten."""


@dataclass(frozen=True)
class Excerpt:
    """The first rows of a table."""

    columns: list[str]
    rows: Sequence[Row]
    total: int
    count: int = 0
    """The distinct values in the column that was to be counted."""
    query: str = ""

    def first(self, most: int) -> "Excerpt":
        return replace(self, rows=self.rows[: most or None])


class Reader:
    """Collects excerpts, and then looks up the terms of them all."""

    def __init__(
        self,
        select: Callable[[str], Table],
        view: View,
        glossary: Glossary,
        language: str,
        warn: Callable[[str], None],
        tiers: Sequence[Sequence[str]] = (),
        documents: Sequence[Document] = (),
    ) -> None:
        """A label from an earlier tier of graphs wins. The view's `out` is asked last, and only about what is left."""
        self._select, self._view, self._glossary, self._warn = select, view, glossary, warn
        self._tiers = [tier for tier in (*(tiers or [view.inputs]), [view.out] if view.out else []) if tier]
        self._languages = [own.strip().lower() for own in language.split(",") if own.strip()]
        self._documents, self._serials = documents, count()
        self._wanted: dict[Term, None] = {}

    @classmethod
    def of(cls, job: Job, scope: Scope, prefixes: Mapping[str, str] | None = None) -> "Reader":
        """A later input has the later label. What steps wrote is read like an input; what rules inferred is not."""
        roles = sorted(scope.inputs, key=lambda name: not scope.pack.inputs[name].optional)[::-1]
        tiers = [scope.inputs[name].current for name in roles]
        out = scope.out if scope.pack.stages else ""
        tiers, out = (tiers, out) if scope.pack.rules or not out else ([*tiers, (out,)], "")
        graphs = tuple(dict.fromkeys(graph for tier in tiers for graph in tier))
        view = View(graphs, out, str, default_dataset(scope.dialect))
        originals = [own.original if isinstance(own, written.Wrapped) else own for own in job.documents]
        glossary = Glossary(job.prefixes_with(prefixes or {}))
        return cls(scope.queue.select, view, glossary, job.language, job.progress.warn, tiers, originals)

    @classmethod
    def of_store(cls, store: Store, glossary: Glossary, language: str, warn: Callable[[str], None]) -> "Reader":
        """For a query that names its own graphs."""
        return cls(store.select, View((DEFAULT, _ANY_GRAPH), "", str), glossary, language, warn)

    def ask(self, query: str, most: int, counted: str = "") -> Excerpt:
        """The first rows of a SELECT, or all for 0, without fetching the others."""
        parts, bound = Query.read(query), most and max(most, _ROWS_AT_ONCE)
        table = self._select(parts.prologue + _limited(parts, bound))
        found = self.excerpt(table, most, query, counted)
        if not bound or len(table.rows) < bound:
            return found
        distinct = f" (COUNT(DISTINCT ?{counted}) AS ?rp_values)" if counted in table.columns else ""
        inner = _limited(_unordered(replace(parts, dataset="")), 0)
        head = f"{parts.prologue}SELECT (COUNT(*) AS ?rp_rows){distinct} {parts.dataset}"
        [row] = self._select(f"{head} WHERE {{ {{ {inner} }} }}").rows
        return replace(found, total=int(row["rp_rows"].value), count=int(row["rp_values"].value) if distinct else 0)

    def excerpt(self, table: Table, most: int, query: str = "", counted: str = "") -> Excerpt:
        """The first rows of a table. With the `query` that gave it, its blank nodes get their descriptions."""
        rows = list(table.rows[: most or None])
        if query and self._view.graphs and any(term.kind == "blank" for row in rows for term in row.values()):
            try:
                rows = self._described(Query.read(query), table.columns, rows)
            except StoreError as error:
                self._warn(f"blank nodes are shown without what they say, as asking for it failed: {error.cause}")
        self.want(term for row in rows for term in row.values())
        distinct = {row[counted] for row in table.rows if counted in row} if counted else ()
        return Excerpt(table.columns, rows, len(table.rows), len(distinct))

    def want(self, terms: Iterable[Term]) -> None:
        self._wanted.update(dict.fromkeys(terms))

    def glossary(self) -> Glossary:
        """With the labels and the written forms of all that was wanted."""
        wanted, self._wanted = [term for term in self._wanted if term not in self._glossary.labels], {}
        names = [term for term in wanted if term.kind == "iri" and is_iri(term.value)] if self._tiers else []
        with activity.doing("looking up labels"):
            try:
                for start in range(0, len(names), _TERMS_A_QUERY):
                    self._glossary.labels |= self._labels(names[start : start + _TERMS_A_QUERY])
            except StoreError as error:
                self._warn(f"terms are shown without their labels, as asking for them failed: {error.cause}")
            self._glossary.numbers |= written.fractions(self._documents, set(wanted) - self._glossary.numbers.keys())
        return self._glossary

    def _labels(self, terms: Sequence[Term]) -> dict[Term, str]:
        branches = []
        for number, tier in enumerate(self._tiers):
            plain = _in_any(tier, f"?node ?kind ?label{number}") + f" FILTER (?kind IN ({', '.join(LABELS)}))"
            extended = f"?node <{_XL}prefLabel> ?form . ?form <{_XL}literalForm> ?label{number}"
            branches += [plain, _in_any(tier, extended)]
        where = braces([values(["?node"], [[str(term)] for term in terms]), f"OPTIONAL {braces([union(branches)])}"])
        columns = [f"label{number}" for number in range(len(self._tiers))]
        query = self._view.select(f"?node ?kind ?{' ?'.join(columns)}", where)
        kinds, best = [*LABELS, "None"], dict[Term, tuple[int, int, int, str]]()
        for row in self._select(query).rows:
            for place, column in enumerate(columns):
                if (label := row.get(column)) and label.kind == "literal" and label.value.strip():
                    rank = place, self._rank(label.language.lower()), kinds.index(str(row.get("kind"))), label.value
                    best[row["node"]] = min(rank, best.get(row["node"], rank))
        return {node: rank[-1] for node, rank in best.items()}

    def _rank(self, language: str) -> int:
        """Each of the reader's languages and its regional forms, then no language, then English, then any."""
        main = language.partition("-")[0]
        fits = [fit for own in self._languages for fit in (language == own, main == own.partition("-")[0])]
        return [*fits, not language, main == "en", True].index(True)

    def _described(self, query: Query, columns: Sequence[str], rows: list[Row]) -> list[Row]:
        """A blank node's label holds for one answer. So the rows are asked again, together with the descriptions."""
        blank = [name for name in columns if any(name in row and row[name].kind == "blank" for row in rows)]
        most = _TRIPLES_A_ROW * len(rows) + _SPARE_TRIPLES
        for depth in _DEPTHS:
            serial, text = next(self._serials), self._description(query, columns, blank, len(rows), depth, most)
            answer = [{name: _apart(term, serial) for name, term in row.items()} for row in self._select(text).rows]
            triples = [row for row in answer if "rp_node" in row]
            found = _descriptions(triples)
            ends = (value for pairs in found.values() for _, value in pairs)
            if len(triples) >= most or all(value.kind != "blank" or value in found for value in ends):
                break
        if len(triples) >= most:
            self._warn(f"only {most:,} triples about the blank nodes of a table were read, so some are shown in part")
        self._glossary.descriptions |= found
        self.want(term for pairs in found.values() for pair in pairs for term in pair)
        again = defaultdict(list)
        for row in reversed(answer):
            again[skeleton(row)].append(row)
        return [again[key].pop() if again[key := skeleton(row)] else row for row in rows]

    def _description(
        self, query: Query, columns: Sequence[str], blank: Sequence[str], rows: int, depth: int, most: int
    ) -> str:
        """The rows, and then the triples of each blank node that lies at most so deep below one of theirs."""
        first, graphs = braces([_limited(replace(query, dataset=""), rows)]), self._view.inputs or self._view.graphs
        choices = "".join(f"IF(?rp_column = {number}, ?{name}, " for number, name in enumerate(blank))
        numbers = values(["?rp_column"], [[str(number)] for number in range(len(blank))])
        nodes = _blank_nodes("?rp_node0", f"{choices}0{')' * len(blank)}", [first, numbers])
        for level in range(depth):
            node, child = f"?rp_node{level}", f"?rp_child{level}"
            edge = _in_any(graphs, f"{node} ?rp_edge{level} {child}") + f" FILTER (isBlank({child}))"
            below = union([edge, _in_any(graphs, f"{node} <{RDF}rest>+ {child}")])
            # Each node gives its children and itself. With bare VALUES, Jena would double its work at each level.
            lines = [nodes, f"OPTIONAL {braces([below])}", f"OPTIONAL {{ VALUES ?rp_down{level} {{ true false }} }}"]
            own = "?rp_node" if level == depth - 1 else f"?rp_node{level + 1}"
            nodes = _blank_nodes(own, f"IF(?rp_down{level}, {child}, {node})", lines)
        sources = [_in_any(graphs, "?rp_node ?rp_predicate ?rp_object")]
        if self._view.out:
            sources.append(within(self._view.out, "?rp_node ?rp_inferred ?rp_object"))
        own = "?rp_node ?rp_predicate ?rp_inferred ?rp_object"
        triples = f"SELECT {own} WHERE {braces([nodes, f'OPTIONAL {braces([union(sources)])}'])} LIMIT {most}"
        where = braces([union([first, triples])])
        named = "".join(f" FROM NAMED {graph}" for graph in self._view.graphs if graph[0] == "<")
        dataset = query.dataset + named if query.dataset else self._view.dataset("FROM", where)
        return f"{query.prologue}SELECT ?{' ?'.join(columns)} {own} {dataset}\nWHERE {where}"


def _limited(query: Query, most: int) -> str:
    """A SELECT without its prologue, that gives at most so many rows."""
    text = replace(query, prologue="").plain
    if most and _modifiers(query).keys() & {"LIMIT", "VALUES"}:
        columns = " ".join(f"?{name}" for name in query.columns) or "*"
        text = f"SELECT {columns} {query.dataset} WHERE {{ {{ {replace(query, prologue='', dataset='').plain} }} }}\n"
    return f"{text}LIMIT {most}" if most else text


def _unordered(query: Query) -> Query:
    """For counting its rows."""
    found = _modifiers(query)
    return replace(query, rest=query.rest[: found["ORDER"]]) if list(found) == ["ORDER"] else query


def _modifiers(query: Query) -> dict[str, int]:
    """Where the query's own ORDER, LIMIT, OFFSET and VALUES start."""
    tokens = list(lexemes(query.rest))
    depths = accumulate((token.value == "{") - (token.value == "}") for token in tokens)
    outer = (token for token, depth in zip(tokens, depths, strict=True) if not depth)
    return {token.value: token.start for token in outer if token.value in ("ORDER", "LIMIT", "OFFSET", "VALUES")}


def _in_any(graphs: Sequence[str], triples: str) -> str:
    named = [graph for graph in graphs if graph != DEFAULT]
    if len(named) <= _MOST_UNITED:
        return union([within(graph, triples) for graph in graphs])
    branch = f"{within(_ANY_GRAPH, triples)} FILTER ({_ANY_GRAPH} IN ({', '.join(named)}))"
    return braces([union([branch, within(DEFAULT, triples)] if DEFAULT in graphs else [branch])])


def _blank_nodes(node: str, choice: str, lines: Sequence[str]) -> str:
    """A subquery for the blank nodes that an expression gives.

    Oxigraph looks a node up only if it can tell that the variable is bound, hence the COALESCE.
    """
    where = braces([*lines, f"BIND (COALESCE({choice}, 0) AS {node})", f"FILTER (isBlank({node}))"])
    return f"{{ SELECT DISTINCT {node} WHERE {where} }}"


def _descriptions(triples: Sequence[Row]) -> dict[Term, list[tuple[Term, Term]]]:
    """What was inferred of a node counts only if nothing is asserted of it."""
    found: dict[Term, dict[tuple[Term, Term], None]] = {row["rp_node"]: {} for row in triples}
    for column in ("rp_predicate", "rp_inferred"):
        for row in [row for row in triples if column in row and not found[row["rp_node"]]]:
            found[row["rp_node"]][row[column], row["rp_object"]] = None
    return {node: list(pairs) for node, pairs in found.items()}


def _apart(term: Term, serial: int) -> Term:
    return Term("blank", f"answer{serial}.{term.value}") if term.kind == "blank" else term


def skeleton(row: Row) -> frozenset[tuple[str, Term | None]]:
    """Equal for rows that differ only in their blank nodes."""
    return frozenset((name, None if term.kind == "blank" else term) for name, term in row.items())
