"""Writes variants as SPARQL updates."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

from rulepack.datalog.keys import ALIAS, HELPER, Key
from rulepack.datalog.rule import Rule
from rulepack.datalog.unifier import for_goals
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate.aliases import table
from rulepack.evaluate.deltas import Delta, DeltaAtom, Gains
from rulepack.evaluate.view import GENERALIZED, View, described, within
from rulepack.sparql import tree
from rulepack.sparql.tree import OWN_VARIABLE, Atom, is_variable
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import Writer, braces
from rulepack.terms import PREFIXES

_VOCABULARY = PREFIXES["rp"]
FIRED = f"<{_VOCABULARY}fired>"
_UNBOUND = f"{OWN_VARIABLE}unbound"

Quads = list[tuple[str, str]]
"""The template of an INSERT, as graphs with their triples."""


class Shape(NamedTuple):
    """All that decides the text of a variant's operation. Variants of one shape share an operation."""

    rule: Rule
    aliased: tuple[bool, ...]
    """For each given variable, whether its value is an alias."""
    sources: tuple[tuple[Atom, tuple[str, ...]], ...]
    """Each atom of the body, with the graphs in which it is looked up."""
    asserted_in: tuple[tuple[str, ...], ...]
    """For each triple of the head, the inputs that may hold it already."""
    keeps_generalized: tuple[bool, ...]
    """For each triple of the head, whether it is stored if it turns out to be a generalized triple."""
    marks: tuple[tuple["Rewrite", Hashable], ...] = ()
    """The rewrites that apply, each with what it needs to know."""


class Rewrite:
    """An optimisation's change to the SPARQL of some variants. Each method by default changes nothing."""

    reaches_fixpoint = False
    """True if a variant that it rewrites leaves nothing for itself to find in another round."""

    def mark(self, translator: "Translator", variant: Variant, shape: Shape) -> Hashable:
        """Return what the other methods need to know of a variant, or None to leave the variant alone."""
        return None

    def operations(self, translator: "Translator", shape: Shape, mark: Hashable, into: Delta | None) -> list[Operation]:
        """Return operations that stand in for a run on all triples, or none."""
        return []

    def writer(
        self, translator: "Translator", writer: Writer, shape: Shape, mark: Hashable, new: DeltaAtom | None
    ) -> Writer:
        """Return the writer of the rule's body."""
        return writer

    def solutions(self, shape: Shape, solutions: str) -> str:
        """Return the subquery that gives the solutions of the body."""
        return solutions

    def guards(self, translator: "Translator", head: Atom, graphs: Sequence[str], new: DeltaAtom | None) -> list[str]:
        """Return lines that stand in for the tests that none of the graphs holds the head, or none."""
        return []


@dataclass
class Translator:
    """With its defaults it assumes nothing about the data. Each fact that it is told spares the store a lookup."""

    view: View
    reads_generalized: bool = True
    """False if no generalized triple is stored."""
    holders: Mapping[Key, Collection[str]] | None = None
    """The graphs that hold each key before the operations run."""
    fed: Collection[tuple[Variant, Key]] | None = None
    """The reads that must also see what the operations conclude."""
    sizes: Counter[Key] = field(default_factory=Counter)
    """About how many triples each key has, where that is known."""
    useful_generalized: Collection[Key] | None = None
    """The keys whose generalized triples can lead to ordinary ones."""
    defers: bool = False
    """True if conclusions go to the delta alone, so that no operation sees those of another."""
    rewrites: tuple[Rewrite, ...] = ()
    _shapes: dict[Variant, Shape] = field(default_factory=dict, init=False, repr=False)

    def operations(self, variants: Iterable[Variant], into: Delta | None = None) -> list[Operation]:
        """Run the variants on all triples. What is new is also written `into` a delta."""
        return [op for batch in self.batches(variants) for op in self._operations(self.shape(batch[0]), batch, into)]

    def on_delta(self, variants: Iterable[Variant], delta: Delta, gains: Gains, into: Delta) -> list[Operation]:
        """Run the variants on the solutions that use a triple of the delta, which holds the `gains`."""
        batches: dict[tuple[Shape, Atom | None], list[Variant]] = {}
        for variant in variants:
            patterns = dict.fromkeys(p.pattern for key, p in variant.reads if key in gains and not p.negative)
            atoms = [pattern for pattern in patterns if isinstance(pattern, Atom)]
            for atom in atoms if len(atoms) == len(patterns) else [None]:  # A path has no delta form.
                batches.setdefault((self.shape(variant), atom), []).append(variant)
        operations = []
        for (shape, atom), batch in batches.items():
            new = DeltaAtom(atom, delta, gains.counts.get(Key.of(*atom.terms[1:]), 0)) if atom else None
            operations += self._operations(shape, batch, into, new)
        return operations

    def for_goals(self, rule: Rule, goals: Delta, into: Delta) -> list[Operation]:
        """Run a rule only as far as it concludes one of the goals. It may conclude more, which is just as true.

        The unifier's tests are left out, because they would miss a computed literal that the store has rewritten.
        """
        [head] = rule.head
        narrowed, _ = for_goals(rule, head, goal := head._replace(serial=0))
        if rule.head_variables and set(narrowed.head_variables).isdisjoint(rule.head_variables):
            return self.operations(variants_of([rule]), into)
        batches = self.batches(variants_of([narrowed]))
        return [self._insert(self.shape(batch[0]), batch, into, DeltaAtom(goal, goals)) for batch in batches]

    def batches(self, variants: Iterable[Variant]) -> list[list[Variant]]:
        """Group the variants by shape, in the order of their operations. Those that reach a fixpoint come last."""
        found: dict[Shape, list[Variant]] = {}
        for variant in variants:
            found.setdefault(self.shape(variant), []).append(variant)
        return sorted(found.values(), key=lambda batch: self.reaches_fixpoint(batch[0]))

    def reaches_fixpoint(self, variant: Variant) -> bool:
        """True if one run of the variant on all triples leaves nothing for it to find."""
        return any(rewrite.reaches_fixpoint for rewrite, _ in self.shape(variant).marks)

    def may_keep_generalized(self, variant: Variant) -> bool:
        """True if a generalized triple that the variant concludes could be stored."""
        useful = self.useful_generalized
        return variant.rule.generalized and (useful is None or any(key in useful for key in variant.writes))

    def holds(self, graph: str, keys: Iterable[Key]) -> bool:
        """True if the graph may have a triple with one of the keys."""
        return self.holders is None or any(graph in self.holders[key] for key in keys)

    def shape(self, variant: Variant) -> Shape:
        if variant not in self._shapes:
            shape = self._plain_shape(variant)
            marks = ((rewrite, rewrite.mark(self, variant, shape)) for rewrite in self.rewrites)
            self._shapes[variant] = shape._replace(marks=tuple(pair for pair in marks if pair[1] is not None))
        return self._shapes[variant]

    def writer(self, shape: Shape, new: DeltaAtom | None = None) -> Writer:
        """Return the writer that looks up each atom of the body in its graphs."""
        rule, sources = shape.rule, dict(shape.sources)

        def place(atom: Atom) -> str:
            graphs = [graph for graph in sources[atom] if graph != GENERALIZED]
            reads_generalized = GENERALIZED in sources[atom]
            if new and atom == new.atom:
                graph = new.delta.hidden if atom.predicate.startswith(HELPER) else new.delta.visible
                return self.view.pattern(atom, [graph], generalized=new.delta.hidden if reads_generalized else "")
            once = rule.counts_rows or rule.is_volatile
            return self.view.pattern(atom, graphs, once, self.view.hidden if reads_generalized else "")

        writer = Writer(place, new.atom if new else None, self.view.barrier)
        for rewrite, mark in shape.marks:
            writer = rewrite.writer(self, writer, shape, mark, new)
        return writer

    def conclude(self, shape: Shape, where: list[str], into: Delta | None, new: DeltaAtom | None = None) -> Operation:
        """Insert the head for each solution of `where`, unless an input asserts it. A delta gets only what is new."""
        rule, quads = shape.rule, Quads()
        if rule.invents:
            where, quads = self._once_per_solution(rule, where)
        for number, head in enumerate(rule.head):
            target, is_invented = self.view.home(head), any(term.startswith("_:") for term in head.terms)
            holders = [] if is_invented else [*shape.asserted_in[number], *([target] if into else [])]
            tests = [f"NOT EXISTS {{ {self.view.lookup(graph, head)} }}" for graph in holders]
            if is_variable(head.predicate):
                tests.insert(0, f"isIRI({head.predicate})")
            if shape.keeps_generalized[number] and not is_invented:
                node = f"{OWN_VARIABLE}generalized_{number}"
                where.append(self._node_if_generalized(rule, head, node))
                quads += [
                    (graph, described(head, node)) for graph in (self.view.hidden, *([into.hidden] if into else []))
                ]
            if tests and (len(rule.head) > 1 or quads):
                head = _gated(head, number, tests, where)
            elif tests:
                guards = (rewrite.guards(self, head, holders, new) for rewrite, _ in shape.marks)
                where += next(filter(None, guards), []) or [_filter(test) for test in tests]
            if not self.defers:
                quads.append((target, str(head)))
            if into:
                quads.append((into.visible if target == self.view.out else into.hidden, str(head)))
        return self._operation(rule, quads, where)

    def _plain_shape(self, variant: Variant) -> Shape:
        rule = variant.rule
        atoms = ((p.pattern, variant.keys(p.choices)) for p in rule.premises if isinstance(p.pattern, Atom))
        sources = tuple((atom, self._sources(variant, keys)) for atom, keys in atoms)
        aliased = tuple(cell.startswith(ALIAS) for cell in variant.row)
        asserted_in = tuple(self._inputs_with(variant.written(head)) for head in rule.head)
        reads_generalized = any(GENERALIZED in graphs for _, graphs in sources)
        keeps = tuple(self._keeps_generalized(variant, head, reads_generalized) for head in rule.head)
        return Shape(rule, aliased, sources, asserted_in, keeps)

    def _inputs_with(self, keys: list[Key]) -> tuple[str, ...]:
        return tuple(graph for graph in self.view.inputs if self.holds(graph, keys))

    def _sources(self, variant: Variant, keys: list[Key]) -> tuple[str, ...]:
        sources = list(self._inputs_with(keys))
        is_fed = self.fed is None or any((variant, key) in self.fed for key in keys)
        # A transitive variant feeds itself, even where the schedule need not wait for that.
        if is_fed or variant.transitive or not sources or self.holds(self.view.out, keys):
            sources.append(self.view.hidden if all(key.is_helper for key in keys) else self.view.out)
        if self.reads_generalized and variant.rule.generalized and (is_fed or self.holds(GENERALIZED, keys)):
            sources.append(GENERALIZED)
        return tuple(sources)

    def _keeps_generalized(self, variant: Variant, head: Atom, reads_generalized: bool) -> bool:
        useful = self.useful_generalized
        if not variant.rule.generalized or (useful is not None and not any(k in useful for k in variant.written(head))):
            return False
        return variant.may_be_generalized(head, reads_generalized)

    def _operations(
        self, shape: Shape, batch: list[Variant], into: Delta | None, new: DeltaAtom | None = None
    ) -> list[Operation]:
        stand_ins = () if new else (rewrite.operations(self, shape, mark, into) for rewrite, mark in shape.marks)
        return next(filter(None, stand_ins), None) or [self._insert(shape, batch, into, new)]

    def _insert(self, shape: Shape, batch: list[Variant], into: Delta | None, new: DeltaAtom | None) -> Operation:
        rule = shape.rule
        body = table(self.view, rule.given, [variant.row for variant in batch])
        body += self.writer(shape, new).lines(rule.body, rule.given)
        variables = " ".join(
            dict.fromkeys([*rule.given, *tree.in_scope(rule.body)] if rule.invents else rule.head_variables)
        )
        if not variables:
            query = f"SELECT * WHERE {braces(body)} LIMIT 1"
        elif rule.invents and _computes_in_branches(rule):
            query = f"SELECT DISTINCT {variables} WHERE {braces(body)} GROUP BY {variables} HAVING (COUNT(*) > 0)"
        else:
            query = f"SELECT DISTINCT {variables} WHERE {braces(body)}"
        solutions = braces([query])
        for rewrite, _ in shape.marks:
            solutions = rewrite.solutions(shape, solutions)
        return self.conclude(shape, [solutions], into, new)

    def _operation(self, rule: Rule, quads: Quads, where: list[str]) -> Operation:
        action, text = f"INSERT {braces(within(graph, triples) for graph, triples in quads)}", braces(where)
        using = self.view.dataset("USING", text, tree.paths_in(rule.body))
        counted = () if self.defers else tuple(dict.fromkeys(map(self.view.home, rule.head)))
        return Operation(
            action, text, tuple(dict(quads)), using, rule.name, resumes=True, author=rule.name, counted=counted
        )

    def _node_if_generalized(self, rule: Rule, head: Atom, node: str) -> str:
        """Bind a new node that describes the head, if that is a generalized triple which is not yet stored."""
        bound = [f"BOUND({term})" for term in head.terms if is_variable(term) and term not in rule.certain]
        is_generalized = " && ".join([*bound, f"(isLiteral({head.subject}) || !isIRI({head.predicate}))"])
        is_stored = f"EXISTS {{ {within(self.view.hidden, described(head))} }}"
        return f"BIND (IF({is_generalized},\n  IF({is_stored}, {_UNBOUND}, UUID()),\n  {_UNBOUND}) AS {node})"

    def _once_per_solution(self, rule: Rule, where: list[str]) -> tuple[list[str], Quads]:
        """Record each solution that fires, so that its blank nodes and random values are made only once."""
        variables = list(dict.fromkeys([*rule.given, *tree.in_scope(rule.body)]))
        if rule.is_volatile:
            matched = {term for premise in rule.premises for term in tree.in_scope(premise.pattern)}
            variables = [variable for variable in variables if variable in matched or variable in rule.given]
        name = sha256(repr((rule.where, rule.head, rule.body)).encode()).hexdigest()[:16]
        properties = []
        for number, variable in enumerate(variables):
            value = variable if variable in rule.certain else f"{OWN_VARIABLE}value_{number}"
            if value != variable:
                where.append(f"BIND (COALESCE({variable}, <{_VOCABULARY}unbound>) AS {value})")
            properties.append(f"<{_VOCABULARY}value{number}> {value}")
        record = " ; ".join([*properties, f'{FIRED} "{name}"'])
        where.append(f"FILTER NOT EXISTS {{ {within(self.view.hidden, f'{OWN_VARIABLE}firing {record}')} }}")
        return where, [(self.view.hidden, f"[] {record}")]


def _gated(head: Atom, number: int, tests: Sequence[str], where: list[str]) -> Atom:
    """Make one triple of a template depend on tests, where a FILTER would also stop the other triples.

    One of its terms becomes a variable that is unbound unless the tests pass. The BIND for that is added to `where`.
    """
    position = 1 if head.subject.startswith("_:") else 0
    terms, gate = list(head.terms), f"{OWN_VARIABLE}if_new_{number}"
    where.append(f"BIND (IF({' && '.join(tests)}, {terms[position]}, {_UNBOUND}) AS {gate})")
    terms[position] = gate
    return Atom(terms[0], terms[1], terms[2])


def _filter(test: str) -> str:
    return f"FILTER {test}" if test.startswith("NOT EXISTS") else f"FILTER ({test})"


def _computes_in_branches(rule: Rule) -> bool:
    """True if a BIND stands in a union. GraphDB's DISTINCT then keeps equal new literals apart, unlike GROUP BY."""
    unions = (node for node in tree.walk(rule.body) if isinstance(node, tree.Union))
    return any(isinstance(node, tree.Bind) for union in unions for node in tree.walk(union))
