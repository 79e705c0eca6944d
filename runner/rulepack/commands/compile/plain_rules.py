"""A stage of rules as plain parts, in their order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from rulepack.commands.compile.plan import Part, Plan, Repeat, written_by
from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule, as_written
from rulepack.datalog.simplify import unguarded
from rulepack.datalog.strata import Step, schedule
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError, listed
from rulepack.evaluate import script
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.plain import Plain
from rulepack.evaluate.view import within
from rulepack.packs.model import File, Pack, Rules
from rulepack.packs.parameters import from_store
from rulepack.packs.templates import as_sparql
from rulepack.runtime.programs import files_of, for_each, source_of
from rulepack.runtime.scope import Scope
from rulepack.sparql import header, tree, updates
from rulepack.sparql.tokens import Cursor, Source, Token, comments, splice
from rulepack.sparql.tree import Atom, Group
from rulepack.sparql.writer import braces
from rulepack.terms import Term, literal
from rulepack.transactions.batch import NeedsStoreError

_GENERALIZED = (
    "What follows only by way of a triple that RDF forbids, with a literal as its subject or a blank node as its "
    "predicate, is missing: a plain update cannot store such a triple."
)
_INVENTED = (
    "A rule that makes blank nodes or random values fires only while its head is absent, and `run` fires it once for "
    "each solution. So it may make fewer: {}."
)
_GUESSED = (
    "Negations are ordered without the schema, which `run` reads for that. If it leads from what one of them concludes "
    "to what one of them tests for, compile again with the data at hand."
)
_PATHS = "A path, as along a list, reads the default graph alone, since that has no name. It follows no conclusion."
_SNAPSHOT = "SHACL rules of equal order see each other's conclusions here, while in `run` they read one snapshot."
_TWICE = "On Oxigraph and RDF4J, an aggregate counts a triple once for each input graph that holds it."


class PlainRules:
    def __init__(
        self, action: Rules, program: Program, scope: Scope, evaluation: Evaluation, plan: Plan, ran: script.Ran
    ) -> None:
        self._ran = ran
        self._program, self._scope, self._evaluation, self._plan = program, scope, evaluation, plan
        self._view, self._plain = evaluation.view, Plain(evaluation.view)
        self._parts: dict[Rule, Part] = {}
        self._limits: list[Part] = []
        for file, stage, pack in files_of(action, scope.pack):
            self._read(file, next((other for other in stage.plain if other.name == file.name), file), pack)
        files = {file.label for file, _, _ in files_of(action, scope.pack)}
        self._rules = [*self._parts, *self._without_text([r for r in program.rules if r.where.file not in files])]

    def items(self) -> Iterator[Part | Repeat]:
        program = self._program
        if not program.layers:
            yield from self._fixpoint(self._rules)
        for layer in program.layers:
            once, repeated = (
                self._without_text([r for g in groups for r in g]) for groups in (layer.once, layer.repeated)
            )
            for rule in (*once, *repeated):
                self._parts[rule].waits = not rule.is_monotone
            yield from (*self._fixpoint(self._rules), *self._in_order(once))
            if self._rules or repeated:
                yield self._loop([*self._rules, *repeated])
        if program.omitted:
            removals = [
                updates.delete(self._view.out, str(a), braces([within(self._view.out, a)])) for a in program.omitted
            ]
            yield Part("leave-out", "rule", ["These take part in the inference, but stay out of the result."], removals)
        yield from self._limits
        self._note_differences()

    def _note_differences(self) -> None:
        rules, program = list(self._parts), self._program
        inventing = [rule.name for rule in rules if rule.invents]
        applying = {
            _GENERALIZED: any(rule.generalized for rule in program.rules),
            _INVENTED.format(listed(inventing)): bool(inventing),
            _PATHS: not self._plain.merged and any(rule.has_paths for rule in rules),
            _SNAPSHOT: any(
                len(group) > 1 and layer.needs_order for layer in program.layers for group in layer.repeated
            ),
            _TWICE: len(self._view.inputs) > 1 and any(rule.counts_rows for rule in rules),
        }
        self._plan.differences += [text for text, applies in applying.items() if applies]

    def _read(self, original: File, file: File, pack: Pack) -> None:
        for name, scope in self._expansions(file, pack):
            source = source_of(file, pack, scope)
            for rule, tokens in as_written(source, name):
                body, outside = _body(source, tokens, rule, self._plain)
                described = file if file.summary else original
                part = replace(Part.of(described, "rule"), name=name, prefixes=Part.of(file, "rule").prefixes)
                part.notes += comments(outside)
                part.operations = self._plain.operations(rule, body)
                self._parts[_for_ordering(rule, is_monotone=file is not original)] = part

    def _expansions(self, file: File, pack: Pack) -> Iterator[tuple[str, Scope]]:
        """Expand a template for each row that the data has, and for each that its header assumes."""
        if not file.is_template or "for-each" not in file.header:
            yield file.name, self._scope
            return
        query, queue, rows = for_each(file, pack), self._evaluation.queue, assumed_rows(file)
        if rows is None or queue.has_store:
            rows = [*(rows or ()), *queue.select(self._view.query(query)).rows]
        rows = [row for number, row in enumerate(rows) if row not in rows[:number]]
        for row in rows:
            name = "-".join([file.name, *(term.value.rpartition("#")[2].rpartition("/")[2] for term in row.values())])
            yield name, self._scope.seeing({"row": {column: from_store(term) for column, term in row.items()}})
        self._limits.append(self._limit(file, query, rows))
        self._plan.assumes = True

    def _limit(self, file: File, query: tree.Select, rows: list[dict[str, Term]]) -> Part:
        """Return the query that finds the cases for which the template has no file."""
        tests = (" && ".join(f"?{name} = {as_sparql(from_store(term))}" for name, term in row.items()) for row in rows)
        where = braces([braces([self._plain.writer.query(query)]), *(f"FILTER (!({test}))" for test in tests)])
        cases = listed(" and ".join(f"{name} {term.value}" for name, term in row.items()) for row in rows) or "no case"
        self._plan.differences.append(f"`{file.name}` is written for {cases}; `{file.name}-beyond` finds any other.")
        notes = [
            f"Each row is a case that the files of {file.name} lack. If there is one, compile with the data at hand."
        ]
        text = f"SELECT *{self._plain.dataset('FROM', where)}\nWHERE {where}"
        return Part(f"{file.name}-beyond", "fail", notes, query=text, prefixes=Part.of(file, "fail").prefixes)

    def _without_text(self, rules: Sequence[Rule]) -> list[Rule]:
        """Add parts for rules that came from shapes, and so have no text of their own."""
        for rule in rules:
            self._parts[rule] = Part(rule.name, "rule", [], self._plain.operations(rule))
        return list(rules)

    def _fixpoint(self, rules: Sequence[Rule]) -> Iterator[Part | Repeat]:
        variants = [Variant(rule, row) for rule in rules for row in rule.rows]
        try:
            steps = script.order(variants, closes_paths=False, ran=self._ran).steps
        except NeedsStoreError:
            steps = schedule(variants, is_verified=True).steps
            self._plan.differences.append(_GUESSED)
            self._plan.assumes = True
        written = key_set(key for variant in variants for key in variant.writes)
        for variant in variants:
            self._parts[variant.rule].waits |= any(
                read.premise.negative and read.key in written for read in variant.reads
            )
        for step in steps:
            yield from self._step(step)

    def _step(self, step: Step) -> Sequence[Part | Repeat]:
        rules = list(dict.fromkeys(variant.rule for variant in (*(step.first or ()), *step.variants)))
        return [self._loop(rules)] if step.repeats else self._in_order(rules)

    def _loop(self, rules: Sequence[Rule]) -> Repeat:
        parts = self._in_order(rules)
        return Repeat(list(parts), written_by(parts))

    def _in_order(self, rules: Sequence[Rule]) -> list[Part]:
        """The operations of one file stay together where they follow each other."""
        parts = []
        for _, same in groupby(map(self._parts.__getitem__, rules), key=lambda part: (part.name, part.notes)):
            first, *others = same
            operations = [operation for part in (first, *others) for operation in part.operations]
            parts.append(replace(first, operations=operations, waits=any(part.waits for part in (first, *others))))
        return parts


def assumed_rows(file: File) -> list[dict[str, Term]] | None:
    """Return the answer that a file's header assumes for its query, where there is no data to ask."""
    if not isinstance(rows := file.header.get("assume"), list):
        return None
    if not all(isinstance(row, dict) and all(isinstance(v, str | int | float) for v in row.values()) for row in rows):
        where = header.locate(file.label, file.text, "assume")
        raise RulepackError("assume takes rows of plain values", where=where, hint="write assume: [{length: 2}]")
    return [{str(name): literal(value) for name, value in row.items()} for row in rows]


def paths_meet_conclusions(program: Program) -> bool:
    rules = [*program.rules, *program.ordered_rules]
    concluded = {Key.of(atom.predicate) for rule in rules for atom in rule.head}
    routes = (path.route for rule in rules for path in tree.paths_in(rule.body))
    return any(not route.predicates or not concluded.isdisjoint(map(Key, route.predicates)) for route in routes)


def _body(source: Source, tokens: list[Token], rule: Rule, plain: Plain) -> tuple[str, str]:
    """Return the text of a rule's body, which is empty if it cannot be kept as written, and the text around it."""
    cursor = Cursor(source)
    cursor.position = start = cursor.tokens.index(tokens[0])
    before = source.text[cursor.tokens[start - 1].end if start else 0 : tokens[-1].end]
    cursor.take()
    if cursor.accept("DATA") or not plain.keeps_text(rule.body):
        return "", before
    if cursor.next.value != "WHERE":
        cursor.block()
    cursor.accept("WHERE")
    block = cursor.block()
    return (
        (splice(source, block), before[: block[0].start - tokens[-1].end]) if block[-1] == tokens[-1] else ("", before)
    )


def _for_ordering(rule: Rule, is_monotone: bool) -> Rule:
    """A pack's own plain form may say "for all" by two negations, and still be monotone."""
    patterns = tuple(node for node in tree.walk(rule.body) if isinstance(node, Atom | tree.Path))
    if is_monotone:
        return replace(rule, body=Group((*patterns, tree.test("true"))))
    return replace(rule, body=unguarded(rule.body, rule.head))
