"""A program's rules as the schema in the store resolves them, kept for as long as that part of it stays the same."""

from functools import partial
from itertools import chain

from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.places import Places
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import View
from rulepack.transactions.session import Session

LARGE_SCHEMA = 500
"""Past this many triples, resolving against a schema pays only if there is much more data."""
_DATA_FOR_SCHEMA = 6


class Resolver:
    def __init__(self, evaluation: Evaluation, program: Program, places: Places) -> None:
        self._evaluation, self._program, self._places = evaluation, program, places
        self._view, self._census = evaluation.view, evaluation.census
        self._too_large: set[Rule] = set()
        self._resolved: dict[Rule, Rule | None] = {}
        self._questions: dict[Rule, Variant] = {}
        self.sizes: dict[Key, int] = {}
        """Of the schema that the rules were resolved against."""
        self.is_mostly_schema = False

    @property
    def is_partial(self) -> bool:
        """Whether some rules are left for the store to join with the schema."""
        return bool(self._too_large) or self.is_mostly_schema

    def note(self, sizes: dict[Key, int]) -> None:
        """Take note of what has been concluded of the schema by now."""
        changed, program = key_set(key for key in sizes if sizes[key] != self.sizes.get(key)), self._program
        for rule in list(self._resolved):
            if any(read.key in changed for read in self._questions[rule].reads):
                del self._resolved[rule]
        # Only resolved rules can prove an earlier result, which needs all that they conclude to be in it.
        may_prove = self._evaluation.earlier and not program.omitted
        if not self.sizes and not may_prove and all(rule.is_monotone for rule in program.rules):
            size = sum(self._census.sizes(program.schema.keys, self._view.graphs).values())
            self.is_mostly_schema = size > LARGE_SCHEMA and not self._census.has_more_than(size * _DATA_FOR_SCHEMA)
        self.sizes = sizes

    def rules(self, reads_illegal: bool = False) -> list[Rule]:
        """All but those that close the schema."""
        rules = [*self._program.instance_rules, *expanded(self._program, self._view, self._evaluation.session)]
        candidates = (rule for rule in rules if rule not in self._too_large)
        parts = {rule: found for rule in candidates if (found := self._program.schema.resolution(rule))}
        if self.is_mostly_schema:  # Only a rule that joins several triples of the data gains enough by it.
            parts = {rule: part for rule, part in parts.items() if len(part[1].premises) > 1}
        questions = {rule: Variant(question) for rule, (question, _) in parts.items() if rule not in self._resolved}
        self._questions |= questions
        holders = self._places.holders(questions.values(), reads_illegal)
        translator = Translator(self._view, reads_illegal, holders, fed=())
        asked = {rule: parts[rule] for rule, question in questions.items() if question.could_fire(holders)}
        self._census.give_aliases(asked.values(), translator)
        answers = {rule: partial(self._census.resolve, *part, translator) for rule, part in asked.items()}
        self._evaluation.session.foresee(*answers.values())
        self._resolved |= {rule: answer() for rule, answer in answers.items()}
        self._too_large.update(rule for rule in asked if not self._resolved[rule])
        resolved = (self._resolved[rule] or rule for rule in parts if rule in self._resolved)
        return [*(rule for rule in rules if rule not in parts), *resolved]


def expanded(program: Program, view: View, session: Session) -> list[Rule]:
    """The rules of the program's families."""
    texts = [view.query(family.query) for family in program.families]
    session.foresee(*(partial(session.select, text) for text in texts))
    rows = {text: session.select(text).rows for text in dict.fromkeys(texts)}
    parts = (family.expand(row) for family, text in zip(program.families, texts, strict=True) for row in rows[text])
    return list(chain.from_iterable(parts))
