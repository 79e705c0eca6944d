"""What the evaluator asks the store: which keys have triples, how many, and what the schema answers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from rulepack.datalog.keys import ALIAS, LITERAL_ALIAS, Key
from rulepack.datalog.program import Resolution
from rulepack.datalog.rule import Rule
from rulepack.evaluate.translate import Translator, alias_of, alias_triple, table
from rulepack.evaluate.view import PREDICATE, View, described, within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces, union, values
from rulepack.stores.base import Row
from rulepack.terms import Term, is_iri
from rulepack.transactions.session import Session

MOST_SCHEMA_ROWS = 20_000
"""Past this many answers a rule stays as it is, and the store joins it with the schema in each round."""
_KEYS_A_REQUEST = 2_000
_TRIPLE = Atom("?s", "?p", "?o")
_NOT_IN_AN_IRI = r'"[\\s<>\"{}|^`\\\\]|^[^:]*$"'


class Census:
    def __init__(self, session: Session, view: View) -> None:
        self._session, self._view = session, view

    def present(self, keys: Iterable[Key], graph: str, hidden: str = "") -> set[Key]:
        """The keys that have a triple in the graph, or for a helper predicate in `hidden`."""
        asked = [key for key in keys if hidden or not key.is_helper]
        return self._existing(asked, lambda key: within(hidden if key.is_helper else graph, _TRIPLE))

    def present_illegally(self, keys: Iterable[Key]) -> set[Key]:
        return self._existing(keys, lambda _: within(self._view.hidden, described(_TRIPLE)))

    def sizes(self, keys: Iterable[Key]) -> dict[Key, int]:
        """How many triples have been concluded for each key that has any."""

        def pattern(key: Key) -> str:
            return within(self._view.hidden if key.is_helper else self._view.out, _TRIPLE)

        answers = self._per_key(keys, pattern, "?key (COUNT(*) AS ?count)", "GROUP BY ?key")
        return {key: int(row["count"].value) for key, row in answers}

    def illegal(self, keys: Iterable[Key] = ()) -> int:
        """How many illegal triples are stored: all, or those with the predicate of one of the keys."""
        predicates = sorted({(key.predicate,) for key in keys})
        pattern = within(self._view.hidden, f"?triple {PREDICATE} ?p")
        where = braces([values(["?p"], predicates) if predicates else "", pattern])
        return int(self._session.select(f"SELECT (COUNT(*) AS ?count) WHERE {where}").rows[0]["count"].value)

    def _existing(self, keys: Iterable[Key], pattern: Callable[[Key], str]) -> set[Key]:
        return {key for key, _ in self._per_key(keys, lambda key: f"FILTER EXISTS {{ {pattern(key)} }}", "?key")}

    def _per_key(
        self, keys: Iterable[Key], pattern: Callable[[Key], str], projection: str, modifiers: str = ""
    ) -> Iterator[tuple[Key, Row]]:
        """Ask about many keys at once. The pattern finds a key's parts in ?p and ?o."""
        ordered = list(dict.fromkeys(keys))
        for start in range(0, len(ordered), _KEYS_A_REQUEST):
            alike: dict[tuple[object, ...], list[int]] = {}
            for number, key in enumerate(ordered[start : start + _KEYS_A_REQUEST], start):
                kinds = tuple(part and part.startswith(ALIAS) for part in key)
                alike.setdefault((key.is_helper, *kinds), []).append(number)
            branches = []
            for numbers in alike.values():
                sample = ordered[numbers[0]]
                columns = [name for name, part in zip(("?p", "?o"), sample, strict=True) if part]
                rows = [[str(number), *filter(None, ordered[number])] for number in numbers]
                branches.append("\n".join([*table(self._view, ["?key", *columns], rows), pattern(sample)]))
            answer = self._session.select(self._view.select(projection, braces([union(branches)]), modifiers))
            yield from ((ordered[int(row["key"].value)], row) for row in answer.rows if "key" in row)

    def resolve(self, resolutions: Sequence[Resolution], translator: Translator) -> list[Rule | None]:
        """Each rule with the schema's answers as its rows, or None where these are too many."""
        answers = [self._answers(resolution, translator) for resolution in resolutions]
        unnamed = [number for number, rows in enumerate(answers) if rows and not all(map(all, rows))]
        for number in unnamed:
            self._session.queue(self._give_aliases(resolutions[number], translator))
        for number in unnamed:
            answers[number] = self._answers(resolutions[number], translator)
        return [
            replace(resolution.rest, rows=tuple(sorted(rows))) if rows is not None and all(map(all, rows)) else None
            for resolution, rows in zip(resolutions, answers, strict=True)
        ]

    def _answers(self, resolution: Resolution, translator: Translator) -> list[tuple[str, ...]] | None:
        """A cell is empty where its term can be named neither directly nor by an alias."""
        given, aliases = resolution.rest.given, self._view.scratch("aliases")
        distinct = f"SELECT DISTINCT {' '.join(given)} WHERE {braces(translator.body(resolution.lookup))}"
        where = [braces([f"{distinct} LIMIT {MOST_SCHEMA_ROWS + 1}"])]
        where += [f"OPTIONAL {{ {within(aliases, alias_triple(variable))} }}" for variable in given]
        rows = self._session.select(self._view.select("*", braces(where))).rows
        if len(rows) > MOST_SCHEMA_ROWS:
            return None
        return [tuple(_name(row.get(alias_of(name)[1:]) or row[name[1:]]) for name in given) for row in rows]

    def _give_aliases(self, resolution: Resolution, translator: Translator) -> list[Operation]:
        aliases, body, operations = self._view.scratch("aliases"), translator.body(resolution.lookup), []
        for variable in resolution.rest.given:
            start = f'IF(isLiteral({variable}), "{LITERAL_ALIAS[1:]}", "{ALIAS[1:]}")'
            where = braces(
                [
                    braces([f"SELECT DISTINCT {variable} WHERE {braces(body)}"]),
                    f"FILTER (IF(isIRI({variable}), REGEX(STR({variable}), {_NOT_IN_AN_IRI}), true))",
                    f"FILTER NOT EXISTS {{ {within(aliases, alias_triple(variable).replace('?', '?known_', 1))} }}",
                    f"BIND (IRI(CONCAT({start}, STRUUID())) AS {alias_of(variable)})",
                ]
            )
            operations.append(
                updates.insert(aliases, alias_triple(variable), where, self._view.dataset("USING", where))
            )
        return operations


def _name(term: Term) -> str:
    return str(term) if term.kind == "iri" and is_iri(term.value) else ""
