"""Resolves rules against the schema in the store. See `datalog/resolution.py` for what that means."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from rulepack.datalog.keys import ALIAS, LITERAL_ALIAS, Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.resolution import distinct_answers, question_for
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.evaluate.aliases import alias_of, alias_triple
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import within
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom, Group, is_variable, required
from rulepack.sparql.writer import Writer, braces, union
from rulepack.stores.base import Table
from rulepack.transactions.batch import Later

MOST_SCHEMA_ROWS = 20_000
"""Past this many answers a rule stays as it is, and the store joins it with the schema in each round."""
_NOT_IN_AN_IRI = r'"[\\s<>\"{}|^`\\\\]|^[^:]*$"'


class Resolver:
    """Keeps each resolved rule for as long as the part of the schema that it reads stays the same."""

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        self._evaluation, self._program, self._view = evaluation, program, evaluation.view
        self._resolved: dict[Rule, Rule] = {}
        self._questions: dict[Rule, Variant] = {}
        self._sizes: Mapping[Key, int] = {}
        self.too_large: set[Rule] = set()
        """The rules that stay as they are, because the schema has too many answers for them."""

    def note(self, sizes: Mapping[Key, int]) -> None:
        """Forget what was resolved against a part of the schema that has grown since, given its `sizes` now."""
        grown = key_set(key for key in sizes if sizes[key] != self._sizes.get(key))
        for rule in list(self._resolved):
            if any(read.key in grown for read in self._questions[rule].reads):
                del self._resolved[rule]
        self._sizes = sizes

    def resolve(self, rules: Sequence[Rule], pays: Callable[[Rule], bool] = lambda rest: True) -> list[Rule]:
        """Return the rules with the schema's answers filled in. A rule for which it has no answer may be left out.

        `pays` is given what would be left of a rule, and says whether resolving that rule is worth it.
        """
        program = self._program
        candidates = (rule for rule in rules if rule not in self.too_large and not program.closes_schema(rule))
        parts = {rule: part for rule in candidates if (part := program.schema.resolution(rule)) and pays(part[1])}
        questions = {rule: Variant(question) for rule, (question, _) in parts.items() if rule not in self._resolved}
        self._questions |= questions
        holders = self._evaluation.statistics.holders(questions.values()).get()
        translator = Translator(self._view, holders=holders, fed=())
        asked = {rule: parts[rule] for rule, question in questions.items() if question.could_fire(holders)}
        self._give_aliases(asked.values(), translator)
        pending = {rule: self._ask(question, rest, translator) for rule, (question, rest) in asked.items()}
        for rule, answer in pending.items():
            if resolved := answer.get():
                self._resolved[rule] = resolved
            else:
                self.too_large.add(rule)
                del parts[rule]
        return [*(rule for rule in rules if rule not in parts), *filter(None, map(self._resolved.get, parts))]

    def _ask(self, question: Rule, rest: Rule, translator: Translator) -> Later[Rule | None]:
        """Ask for the rest of a rule with the schema's answers as its rows, which is None if these are too many."""
        aliases, select = self._view.scratch("aliases"), question_for(question.body, rest.given, MOST_SCHEMA_ROWS)
        lookups = (f"OPTIONAL {{ {within(aliases, alias_triple(variable))} }}" for variable in rest.given)
        columns = " ".join(f"{variable} {alias_of(variable)}" for variable in rest.given) or "*"
        where = braces([braces([_writer(translator, question).query(select)]), *lookups])

        def with_rows(table: Table) -> Rule | None:
            named = [{n[1:]: row.get(alias_of(n)[1:]) or row[n[1:]] for n in rest.given} for row in table.rows]
            rows = distinct_answers(named, rest.given, MOST_SCHEMA_ROWS)
            return replace(rest, rows=tuple(rows)) if rows is not None and all(map(all, rows)) else None

        return self._evaluation.statistics.select(self._view.select(columns, where)).then(with_rows)

    def _give_aliases(self, questions: Iterable[tuple[Rule, Rule]], translator: Translator) -> None:
        """Give an alias to each term that could answer one of the questions, and that no request could name."""
        variable, places = "?term", {}
        for question, rest in questions:
            for name in rest.given:
                atom = next(atom for atom in required(question.body) if name in atom.terms)
                s, p, o = (variable if term == name else "?other" if is_variable(term) else term for term in atom.terms)
                places[s, p, o, question.generalized] = replace(question, body=Group((Atom(s, p, o),)))
        if not places:
            return
        body = braces([union([_writer(translator, place).group(place.body) for place in places.values()])])
        aliases, start = self._view.scratch("aliases"), f'"{LITERAL_ALIAS[1:]}", "{ALIAS[1:]}"'
        lines = [
            braces([f"SELECT DISTINCT {variable} WHERE {body}"]),
            f"FILTER (IF(isIRI({variable}), REGEX(STR({variable}), {_NOT_IN_AN_IRI}), true))",
            f"FILTER NOT EXISTS {{ {within(aliases, alias_triple(variable).replace('?', '?known_', 1))} }}",
            f"BIND (IRI(CONCAT(IF(isLiteral({variable}), {start}), STRUUID())) AS {alias_of(variable)})",
        ]
        where = braces(lines)
        operation = updates.insert(aliases, alias_triple(variable), where, self._view.dataset("USING", where))
        self._evaluation.queue.add([operation])


def _writer(translator: Translator, rule: Rule) -> Writer:
    return translator.writer(translator.shape(Variant(rule)))
