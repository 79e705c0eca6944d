"""What the evaluator asks the store: which keys have triples, how many, and what the schema answers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from rulepack.datalog.keys import ALIAS, LITERAL_ALIAS, Key
from rulepack.datalog.resolution import answers
from rulepack.datalog.rule import Rule
from rulepack.evaluate.aliases import alias_of, alias_triple, table
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import OBJECT, PREDICATE, View, within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom, Group, Select, is_variable, required
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Row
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
        """The keys that have a triple in the graph, or for a helper predicate in `hidden` if there is one."""
        return self._existing(keys, lambda key: within(hidden if hidden and key.is_helper else graph, _TRIPLE))

    def present_illegally(self, keys: Iterable[Key], graph: str = "") -> set[Key]:
        """The kinds of illegal triple are few, so they are listed once rather than sought for each key."""
        pattern = within(graph or self._view.hidden, f"?triple {PREDICATE} ?p ; {OBJECT} ?o")
        if not self._session.ask(f"ASK {{ {pattern} }}"):
            return set()
        kinds = f"{{ SELECT DISTINCT ?p ?o {{ {pattern} }} }}"
        return {key for key, _ in self._per_key(keys, lambda _: kinds, "DISTINCT ?key")}

    def sizes(self, keys: Iterable[Key], graphs: Sequence[str] = (), hidden: str = "") -> dict[Key, int]:
        """How many triples each key that has any has in the graphs, which by default hold what has been concluded."""
        graphs, hidden = graphs or [self._view.out], hidden or self._view.hidden

        def pattern(key: Key) -> str:
            return union([within(graph, _TRIPLE) for graph in ([hidden] if key.is_helper else graphs)])

        answers = self._per_key(keys, pattern, "?key (COUNT(*) AS ?count)", "GROUP BY ?key")
        return {key: int(row["count"].value) for key, row in answers}

    def has_more_than(self, triples: int) -> bool:
        """Whether the inputs have."""
        where = braces([union([within(graph, _TRIPLE) for graph in self._view.inputs])])
        return bool(self._session.select(self._view.select("?p", where, f"OFFSET {triples} LIMIT 1")).rows)

    def illegal(self, keys: Iterable[Key] = ()) -> int:
        """How many illegal triples are stored: all, or those with the predicate of one of the keys."""
        predicates = ", ".join(sorted({key.predicate for key in keys}))
        pattern = within(self._view.hidden, f"?triple {PREDICATE} ?p")
        where = braces([pattern, f"FILTER (?p IN ({predicates}))" * bool(predicates)])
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

    def resolve(self, question: Rule, rest: Rule, translator: Translator) -> Rule | None:
        """The rest of a rule with the schema's answers as its rows, or None where these are too many."""
        writer, aliases = translator.writer(question), self._view.scratch("aliases")

        def ask(select: Select) -> list[Row]:
            known = (f"OPTIONAL {{ {within(aliases, alias_triple(variable))} }}" for variable in rest.given)
            columns = " ".join(f"{variable} {alias_of(variable)}" for variable in rest.given) or "*"
            where = braces([braces([writer.query(select)]), *known])
            rows = self._session.select(self._view.select(columns, where)).rows
            return [{name[1:]: row.get(alias_of(name)[1:]) or row[name[1:]] for name in rest.given} for row in rows]

        rows = answers(ask, question.body, rest.given, MOST_SCHEMA_ROWS)
        return replace(rest, rows=tuple(rows)) if rows is not None and all(map(all, rows)) else None

    def give_aliases(self, questions: Iterable[tuple[Rule, Rule]], translator: Translator) -> None:
        """Name each term that could answer one of the questions, and that no request could name."""
        variable, places = "?term", {}
        for question, rest in questions:
            for name in rest.given:
                atom = next(atom for atom in required(question.body) if name in atom.terms)
                s, p, o = (variable if term == name else "?other" if is_variable(term) else term for term in atom.terms)
                places[s, p, o, question.generalized] = replace(question, body=Group((Atom(s, p, o),)))
        if not places:
            return
        body = braces([union([translator.writer(place).group(place.body) for place in places.values()])])
        aliases, start = self._view.scratch("aliases"), f'"{LITERAL_ALIAS[1:]}", "{ALIAS[1:]}"'
        lines = [
            braces([f"SELECT DISTINCT {variable} WHERE {body}"]),
            f"FILTER (IF(isIRI({variable}), REGEX(STR({variable}), {_NOT_IN_AN_IRI}), true))",
            f"FILTER NOT EXISTS {{ {within(aliases, alias_triple(variable).replace('?', '?known_', 1))} }}",
            f"BIND (IRI(CONCAT(IF(isLiteral({variable}), {start}), STRUUID())) AS {alias_of(variable)})",
        ]
        where = braces(lines)
        self._session.queue(
            [updates.insert(aliases, alias_triple(variable), where, self._view.dataset("USING", where))]
        )
