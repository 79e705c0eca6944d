"""A proof, or what the nearest rules lack, as a tree for people to read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pyoxigraph import RdfFormat, parse

from rulepack.explain.proofs import FINDING, Verdict, steps
from rulepack.output import manchester
from rulepack.output.outline import Branch, Outline, Section, counted
from rulepack.output.spans import Cell, Span, cut, joined, plain, printable
from rulepack.output.spelling import Speller
from rulepack.output.summaries import facts_of
from rulepack.runtime.job import Job
from rulepack.sparql.tokens import lexemes
from rulepack.sparql.tree import TYPE
from rulepack.stores.embedded import row_of
from rulepack.terms import PREFIXES, Term

_DEEPEST_INDENT = 40
_LONGEST_TERM = 400
_CONDITION = "condition"
_OWN = tuple(f"<{PREFIXES[name]}" for name in ("owl", "rdf"))


class ProofWriter:
    """A class expression is shown as far as the proof describes it. Other blank nodes are numbered."""

    def __init__(self, verdict: Verdict) -> None:
        self._verdict, self._numbers = verdict, dict[str, int]()
        found = defaultdict(list)
        for subject, predicate, value in dict.fromkeys(
            own.triple for _, own, _ in steps(verdict.proof) if not own.rule
        ):
            if subject.startswith("_:") and predicate.startswith(_OWN):
                found[_term(subject)].append((_term(predicate), _term(value)))
        self._speller = Speller(replace(verdict.glossary, descriptions=dict(found)))

    def lines(self) -> Iterator[str]:
        if not self._verdict.proof:
            yield from self._misses()
        for branch in self._branches():
            if branch.note == _CONDITION:
                yield f"{'   ' * min(branch.depth - 1, _DEEPEST_INDENT)}·  {plain(branch.cell)}"
                continue
            indent = "   " * min(branch.depth - 1, _DEEPEST_INDENT) + "└─ " * bool(branch.depth)
            indent += f"[depth {branch.depth}] " * (branch.depth - 1 > _DEEPEST_INDENT)
            yield f"{indent}{plain(branch.cell)}   ({printable(branch.note)})"

    def outline(self, job: Job) -> Outline:
        verdict, goal = self._verdict, plain(self._triple(self._verdict.triple))
        if verdict.proof:
            rules = sum(bool(proof.rule) and not is_repeated for _, proof, is_repeated in steps(verdict.proof))
            answer = f"{goal} holds, " + (f"by {counted(rules, 'step')}." if rules else "as it is asserted.")
            summary = "Each triple follows, by the rule beside it, from those below it."
            section = Section("Proof", summary, tree=list(self._branches()))
        else:
            answer, section = f"{goal} does not hold.", Section("What the nearest rules lack")
            section.summary = "" if verdict.misses else "It is not asserted, and no rule concludes a triple like it."
            for miss in verdict.misses:
                section.tree.append(Branch(0, [Span(miss.rule.title)]))
                for note, texts in (("has", miss.holds), ("lacks", miss.lacks)):
                    section.tree += (Branch(1, self._pattern(text), note) for text in texts)
        facts, warnings = facts_of(job) | {"rules": job.pack.name}, job.progress.warnings
        return Outline("explain", answer, [section], facts=facts, warnings=warnings, has_passed=bool(verdict.proof))

    def _branches(self) -> Iterator[Branch]:
        for depth, proof, is_repeated in steps(self._verdict.proof):
            cell = [Span("this finding")] if proof.triple == FINDING.terms else self._triple(proof.triple)
            rule = ", ".join(filter(None, (proof.rule, proof.citation)))
            yield Branch(depth, cell, "proved above" if is_repeated else rule or "asserted")
            yield from (
                Branch(depth + 1, self._pattern(own), _CONDITION) for own in proof.conditions if not is_repeated
            )

    def _misses(self) -> Iterator[str]:
        yield f"{plain(self._triple(self._verdict.triple))} does not hold."
        if not self._verdict.misses:
            yield "It is not asserted, and no rule concludes a triple like it."
        for miss in self._verdict.misses:
            yield f"\n{printable(miss.rule.title)}"
            yield from (f"  has    {plain(self._pattern(text))}" for text in miss.holds)
            yield from (f"  lacks  {plain(self._pattern(text))}" for text in miss.lacks)

    def _triple(self, triple: tuple[str, str, str]) -> Cell:
        subject, predicate, value = map(self._cell, triple)
        return list(joined([subject, [Span("a", "keyword")] if triple[1] == TYPE else predicate, value], Span(" ")))

    def _cell(self, text: str) -> Cell:
        term = _term(text)
        if term.kind == "blank" and not manchester.is_expression(term, self._speller.glossary.descriptions):
            return [Span(f"_:b{self._numbers.setdefault(text, len(self._numbers) + 1)}")]
        cell = cut(self._speller.cell(term, quoted=True), _LONGEST_TERM)
        cell = [replace(span, text=f"<{span.iri}>") if span.iri and span.text == span.iri else span for span in cell]
        return [Span("("), *cell, Span(")")] if term.kind == "blank" and cell[0].text not in "({" else cell

    def _pattern(self, text: str) -> Cell:
        """SPARQL, with its IRIs and blank nodes shown like any others."""
        spans, position = list[Span](), 0
        for token in lexemes(text := text.replace(f" {TYPE} ", " a ", 1)):
            if token.kind in ("iri", "blank") and text[token.start] in "<_":
                spans += [Span(text[position : token.start]), *self._cell(token.value)]
                position = token.end
        return [*spans, Span(text[position:])]


def _term(text: str) -> Term:
    """From N-Triples."""
    if text[0] in "<_":
        return Term("iri", text[1:-1]) if text[0] == "<" else Term("blank", text[2:])
    return row_of(["term"], [next(parse(f"<a:> <a:> {text} .", RdfFormat.TURTLE, lenient=True)).object])["term"]
