"""Expands rule templates, once for each row that their queries have in the store."""

from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.evaluate.evaluation import Evaluation


def expanded(program: Program, evaluation: Evaluation) -> list[Rule]:
    """Return the rules that the program's families stand for, given the triples that the view holds now."""
    answers = [evaluation.statistics.select(evaluation.view.query(family.query)) for family in program.families]
    pairs = zip(program.families, answers, strict=True)
    return [rule for family, answer in pairs for row in answer.get().rows for rule in family.expand(row)]
