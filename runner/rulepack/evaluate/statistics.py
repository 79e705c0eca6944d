"""What the evaluator asks the store about the data: which keys have triples, in which graphs, and how many."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from rulepack.datalog.keys import ALIAS, ANY, Key
from rulepack.datalog.variant import Variant
from rulepack.evaluate.aliases import table
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.view import GENERALIZED, OBJECT, PREDICATE, View, within
from rulepack.sparql.tree import Atom
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Row, Table
from rulepack.transactions.batch import Later, gathered, known
from rulepack.transactions.queue import Queue

LARGE_SCHEMA = 500
"""A schema of at most this many triples is cheap to resolve rules against, however little other data there is."""
_DATA_FOR_SCHEMA = 6
_KEYS_A_REQUEST = 2_000
_TRIPLE = Atom("?s", "?p", "?o")

Holders = dict[Key, set[str]]
"""For each key, the graphs that have triples with it. GENERALIZED stands among them for generalized triples."""


class Statistics:
    """Each method returns its answer for later, so that several share a request.

    An answer is remembered until the next write, so asking twice costs nothing.
    """

    def __init__(self, queue: Queue, view: View) -> None:
        self._queue, self._view = queue, view
        self._asserted: Holders = {}
        """The inputs do not change, so they are asked about each key only once."""
        self._concluded: Holders = {}
        self._answers: dict[str, Later[Table]] = {}
        self._version = -1
        self._is_mostly_schema: bool | None = None

    def present(self, keys: Iterable[Key], graph: str, hidden: str = "") -> Later[set[Key]]:
        """Ask which keys have a triple in the graph. Helper predicates are looked up in `hidden`, if it is given."""

        def pattern(key: Key) -> str:
            return f"FILTER EXISTS {{ {within(hidden if hidden and key.is_helper else graph, _TRIPLE)} }}"

        return self._per_key(keys, pattern, "?key").then(set)

    def sizes(self, keys: Iterable[Key], graphs: Sequence[str] = (), hidden: str = "") -> Later[dict[Key, int]]:
        """Ask how many triples each key has in the graphs, or by default among the conclusions.

        A key with no triple is left out.
        """
        graphs, hidden = graphs or [self._view.out], hidden or self._view.hidden

        def pattern(key: Key) -> str:
            return union([within(graph, _TRIPLE) for graph in ([hidden] if key.is_helper else graphs)])

        answer = self._per_key(keys, pattern, "?key (COUNT(*) AS ?count)", "GROUP BY ?key")
        return answer.then(lambda rows: {key: int(row["count"].value) for key, row in rows.items()})

    def concluded(self, keys: Collection[Key], graph: str = "") -> Later[dict[Key, int]]:
        """Ask the same of the conclusions in `graph`, and count the keys' generalized triples too, under ANY."""
        ordered = sorted(keys)
        sizes = self.sizes(ordered, [graph or self._view.out])
        generalized = self.generalized(ordered) if ordered and self._has_written_hidden else known(0)
        return Later(lambda: sizes.get() | ({ANY: generalized.get()} if generalized.get() else {}))

    def generalized(self, keys: Iterable[Key] = ()) -> Later[int]:
        """Ask how many generalized triples are stored: all of them, or those with the predicate of one of the keys."""
        predicates = sorted({key.predicate for key in keys})
        lines = [within(self._view.hidden, f"?triple {PREDICATE} ?p")]
        if predicates and all(predicates):
            lines.append(f"FILTER (?p IN ({', '.join(predicates)}))")
        answer = self.select(f"SELECT (COUNT(*) AS ?count) WHERE {braces(lines)}")
        return answer.then(lambda found: int(found.rows[0]["count"].value))

    def present_generalized(self, keys: Collection[Key], graph: str) -> Later[set[Key]]:
        """Ask which keys have a generalized triple in the graph. Get the answer before the next write."""
        pattern = within(graph, f"?triple {PREDICATE} ?p ; {OBJECT} ?o")

        # There is seldom any, and there are few kinds, so they are listed once instead of sought for each key.
        def kinds(key: Key) -> str:
            # RDF4J 4.1 loses rows if branches of a union share a subquery, but join it on different variables.
            return f"{{ SELECT DISTINCT {' '.join(_columns(key)) or '?triple'} {{ {pattern} }} }}"

        has_any = self.select(f"SELECT ?p {{ {pattern} }} LIMIT 1")
        return has_any.then(
            lambda found: set(self._per_key(keys, kinds, "DISTINCT ?key").get()) if found.rows else set()
        )

    def gains(self, keys: Collection[Key], delta: Delta, with_generalized: bool) -> Later[Gains]:
        """Ask which of the keys have triples in a delta."""
        ordered = sorted(keys)
        counts = self.sizes(ordered, [delta.visible], delta.hidden)
        generalized = (
            self.present_generalized(ordered, delta.hidden) if keys and with_generalized else known(set[Key]())
        )
        return Later(lambda: Gains(counts.get(), generalized.get()))

    def holders(self, variants: Iterable[Variant]) -> Later[Holders]:
        """Ask which graphs of the view have triples for each key that the variants read or write."""
        view, variants = self._view, list(variants)
        self._forget_after_write()
        keys = list({key: None for v in variants for key in (*v.writes, *(read.key for read in v.reads))})
        asked = [key for key in keys if key not in self._asserted]
        asserted = _by_key(self._asserted, asked, {graph: self.present(asked, graph) for graph in view.inputs})
        asked, answers = [key for key in keys if key not in self._concluded], {}
        if view.out in self._queue.writes or self._has_written_hidden:
            answers[view.out] = self.present(asked, view.out, view.hidden)
        if asked and self._has_written_hidden:
            answers[GENERALIZED] = self.present_generalized(asked, view.hidden)
        concluded = _by_key(self._concluded, asked, answers)
        return Later(lambda: {key: asserted.get()[key] | concluded.get()[key] for key in keys})

    def has_more_than(self, triples: int) -> Later[bool]:
        """Ask whether the inputs hold more than `triples` triples."""
        where = braces([union([within(graph, _TRIPLE) for graph in self._view.inputs])])
        return self.select(self._view.select("?p", where, f"OFFSET {triples} LIMIT 1")).then(lambda t: bool(t.rows))

    def is_mostly_schema(self, schema: Collection[Key]) -> bool:
        """True if the schema is large and there is little other data, as in an ontology. It is decided once."""
        if self._is_mostly_schema is None:
            size = sum(self.sizes(sorted(schema), self._view.graphs).get().values())
            self._is_mostly_schema = size > LARGE_SCHEMA and not self.has_more_than(size * _DATA_FOR_SCHEMA).get()
        return self._is_mostly_schema

    def select(self, query: str) -> Later[Table]:
        self._forget_after_write()
        if query not in self._answers:
            self._answers[query] = self._queue.batch().select(query)
        return self._answers[query]

    @property
    def _has_written_hidden(self) -> bool:
        return self._view.hidden in self._queue.writes

    def _forget_after_write(self) -> None:
        if self._version != self._queue.added:
            self._version, self._answers, self._concluded = self._queue.added, {}, {}

    def _per_key(
        self, keys: Iterable[Key], pattern: Callable[[Key], str], projection: str, modifiers: str = ""
    ) -> Later[dict[Key, Row]]:
        """Ask one question about many keys. The pattern finds a key's predicate in ?p, and its object in ?o."""
        ordered, answers = list(dict.fromkeys(keys)), list[Later[Table]]()
        for start in range(0, len(ordered), _KEYS_A_REQUEST):
            if answers:
                answers[-1].get()  # This ends the request, so that none grows too large.
            alike: dict[tuple[object, ...], list[int]] = {}
            for number, key in enumerate(ordered[start : start + _KEYS_A_REQUEST], start):
                kinds = tuple(part and part.startswith(ALIAS) for part in key)
                alike.setdefault((key.is_helper, *kinds), []).append(number)
            branches = []
            for numbers in alike.values():
                sample = ordered[numbers[0]]
                rows = [[str(number), *filter(None, ordered[number])] for number in numbers]
                branches.append("\n".join([*table(self._view, ["?key", *_columns(sample)], rows), pattern(sample)]))
            answers.append(self.select(self._view.select(projection, braces([union(branches)]), modifiers)))
        return gathered(answers).then(
            lambda tables: {ordered[int(row["key"].value)]: row for own in tables for row in own.rows if "key" in row}
        )


def _columns(key: Key) -> list[str]:
    """The variables to which the key gives a value."""
    return [name for name, part in zip(("?p", "?o"), key, strict=True) if part]


def _by_key(memory: Holders, keys: Sequence[Key], present: Mapping[str, Later[set[Key]]]) -> Later[Holders]:
    """Add to the memory which graphs hold each of the keys, given which keys are present in each graph."""

    def updated() -> Holders:
        memory.update({key: {graph for graph in present if key in present[graph].get()} for key in keys})
        return memory

    return Later(updated)
