"""Variants as SPARQL updates."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import chain
from typing import NamedTuple

from rulepack.datalog.chains import Mover
from rulepack.datalog.keys import ALIAS, HELPER, Key, KeyIndex
from rulepack.datalog.rule import Rule
from rulepack.datalog.unifier import for_goals
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate.aliases import table
from rulepack.evaluate.deltas import Delta, Gains, New
from rulepack.evaluate.view import View, described, within
from rulepack.sparql import tree, updates
from rulepack.sparql.tree import OWN_VARIABLE, Atom, is_variable
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import Writer, braces
from rulepack.terms import PREFIXES

_VOCABULARY = PREFIXES["rp"]
FIRED = f"<{_VOCABULARY}fired>"
_STEP = f"<{_VOCABULARY}step>"
_NOTHING = f"{OWN_VARIABLE}unbound"
ILLEGAL = "ILLEGAL"
"""Stands among the graphs that hold a key, if it has illegal triples."""


class Shape(NamedTuple):
    """What variants must have in common to share one operation."""

    rule: Rule
    aliased: tuple[bool, ...]
    sources: tuple[tuple[Atom, tuple[str, ...]], ...]
    asserted_in: tuple[tuple[str, ...], ...]
    keeps_illegal: tuple[bool, ...]
    path: str
    witnessed: bool
    """Whether one literal subject is stored for all that it concludes the same of."""
    start: Atom | None = None
    """The atom with the fewest triples, if that is known and matters."""


def _with_one_literal(solutions: str, subject: str, variables: Sequence[str]) -> str:
    """Of the solutions that differ only in a literal subject, one."""
    others, chosen = " ".join(own for own in variables if own != subject), f"{OWN_VARIABLE}subject"
    groups = f"GROUP BY {others} (IF(isLiteral({subject}), true, {subject}) AS {OWN_VARIABLE}kind)"
    sampled = braces(
        [f"SELECT {others} (SAMPLE({subject}) AS {chosen}) WHERE {solutions} {groups} HAVING (COUNT(*) > 0)"]
    )
    return braces([f"SELECT {others} ({chosen} AS {subject}) WHERE {sampled}"])


def _computes_in_branches(rule: Rule) -> bool:
    """GraphDB's DISTINCT takes a new literal that two branches compute for two; its GROUP BY does not."""
    unions = (node for node in tree.walk(rule.body) if isinstance(node, tree.Union))
    return any(isinstance(node, tree.Bind) for union in unions for node in tree.walk(union))


@dataclass
class Translator:
    """With its defaults it assumes nothing about the data; each fact that it is told removes a lookup."""

    view: View
    reads_illegal: bool = True
    holders: Mapping[Key, Collection[str]] | None = None
    """The graphs that hold each key at the start."""
    fed: Collection[tuple[Variant, Key]] | None = None
    consequential: Collection[Key] | None = None
    telling: KeyIndex[Key] | None = None
    """The keys whose illegal triples are all needed."""
    defers: bool = False
    """Whether conclusions go to the delta alone, so that the operations do not see each other's."""
    subtracts: bool = False
    """Whether a run on all triples tells what is new by MINUS. That reads all that is there, but only once."""
    _shapes: dict[tuple[Variant, bool], Shape] = field(default_factory=dict, init=False, repr=False)

    def operations(self, variants: Iterable[Variant], into: Delta | None = None) -> list[Operation]:
        """Run the variants on all triples. What is new is also written `into` a delta."""
        return [op for batch in self.batches(variants) for op in self._operations(self._shape(batch[0]), batch, into)]

    def on_delta(self, variants: Iterable[Variant], delta: Delta, has: Gains, into: Delta) -> list[Operation]:
        """Run the variants on the solutions that use a triple of the delta, given the keys that it `has`."""
        by_atom: dict[tuple[Shape, Atom | None], list[Variant]] = {}
        for variant in variants:
            patterns = dict.fromkeys(p.pattern for key, p in variant.reads if key in has and not p.negative)
            atoms = [pattern for pattern in patterns if isinstance(pattern, Atom)]
            shape = self._shape(variant, in_loop=True)._replace(start=None)
            for atom in atoms if len(atoms) == len(patterns) else [None]:  # A path has no delta form.
                by_atom.setdefault((shape, atom), []).append(variant)
        parts = ((shape, batch, (atom, delta) if atom else None) for (shape, atom), batch in by_atom.items())
        return [operation for shape, batch, new in parts for operation in self._operations(shape, batch, into, new)]

    def again(self, grown: Mapping[Variant, Collection[Atom | tree.Path]], into: Delta) -> list[Operation]:
        """Run variants once more on all triples. Where only one atom has `grown`, it need not read the inputs again."""
        batches: dict[Shape, list[Variant]] = {}
        for variant in chain.from_iterable(self.batches(grown)):
            shape, [first, *others] = self._shape(variant), grown[variant]
            if not others and not shape.path:
                sources = ((atom, self._own(graphs) if atom == first else graphs) for atom, graphs in shape.sources)
                shape = shape._replace(sources=tuple(sources))
            batches.setdefault(shape, []).append(variant)
        return [operation for shape, batch in batches.items() for operation in self._operations(shape, batch, into)]

    def _own(self, graphs: tuple[str, ...]) -> tuple[str, ...]:
        own = tuple(graph for graph in graphs if graph not in self.view.inputs)
        return own if set(own) - {ILLEGAL} else graphs

    def for_goals(self, rule: Rule, goals: Delta, into: Delta) -> list[Operation]:
        """Run a rule for those of the goals that it concludes. It may conclude more, which holds just as well.

        So it goes without the unifier's tests, which would miss a computed literal that the store has rewritten.
        """
        [head] = rule.head
        narrowed, _ = for_goals(rule, head, goal := head._replace(serial=0))
        if rule.head_variables and set(narrowed.head_variables).isdisjoint(rule.head_variables):
            return self.operations(variants_of([rule]), into)
        batches = self.batches(variants_of([narrowed]))
        return [self._insert(self._shape(batch[0]), batch, into, (goal, goals)) for batch in batches]

    def along_path(self, rule: Rule, mover: Mover) -> tuple[Operation, Operation]:
        """A linear recursion as two operations: one copies the steps to the graph `edges`, and one follows them."""
        start, end = (atom.terms[mover.position] for atom in (mover.copied, rule.head[0]))
        steps = replace(rule, body=tree.Group(tuple(e for e in rule.body.elements if e != mover.copied)))
        edges, where = self.view.scratch("edges"), self.writer(steps).group(steps.body)
        copy = updates.insert(edges, f"{start} {_STEP} {end}", where, self.view.dataset("USING", where))
        body = [self.view.pattern(mover.copied, self.view.graphs), within(edges, f"{start} {_STEP}+ {end}")]
        solutions = braces([f"SELECT DISTINCT {' '.join(rule.head_variables)} WHERE {braces(body)}"])
        return copy, self._conclude(self._shape(Variant(rule)), [solutions], None)

    def batches(self, variants: Iterable[Variant]) -> list[list[Variant]]:
        """The variants in the order of their operations. Paths come last, as they leave nothing for themselves."""
        found: dict[Shape, list[Variant]] = {}
        for variant in variants:
            found.setdefault(self._shape(variant), []).append(variant)
        return [found[shape] for shape in sorted(found, key=lambda shape: bool(shape.path))]

    def path_of(self, variant: Variant) -> str:
        """The predicate that the variant closes as a property path, if it can. A path cannot follow illegal triples."""
        if self.defers or not variant.transitive:
            return ""
        return "" if ILLEGAL in self._sources(variant, [variant.reads[0].key], False) else variant.transitive

    def writer(self, rule: Rule) -> Writer:
        """For the body of a rule that has no given values."""
        return self._writer(self._shape(Variant(rule)))

    def _shape(self, variant: Variant, in_loop: bool = False) -> Shape:
        key = variant, in_loop and bool(variant.transitive)
        return self._shapes.get(key) or self._shapes.setdefault(key, self._new_shape(*key))

    def _new_shape(self, variant: Variant, in_loop: bool) -> Shape:
        rule = variant.rule
        atoms = ((p.pattern, variant.keys(p.choices)) for p in rule.premises if isinstance(p.pattern, Atom))
        sources = tuple((atom, self._sources(variant, keys, in_loop)) for atom, keys in atoms)
        aliased = tuple(cell.startswith(ALIAS) for cell in variant.row)
        asserted_in = tuple(self._inputs_with(variant.written(head)) for head in rule.head)
        is_legal = not any(ILLEGAL in graphs for _, graphs in sources)
        keeps_illegal = tuple(self._keeps_illegal(variant, head, is_legal) for head in rule.head)
        witnessed = any(keeps_illegal) and self.needs_one_witness(variant)
        return Shape(rule, aliased, sources, asserted_in, keeps_illegal, self.path_of(variant), witnessed)

    def needs_one_witness(self, variant: Variant) -> bool:
        rule, telling = variant.rule, self.telling
        is_simple = rule.is_plain_join and variant.terms(rule.head[0])[0] in rule.head_variables
        return telling is not None and is_simple and not any(key in telling for key in variant.writes)

    def _holds(self, graph: str, keys: list[Key]) -> bool:
        return self.holders is None or any(graph in self.holders[key] for key in keys)

    def _inputs_with(self, keys: list[Key]) -> tuple[str, ...]:
        return tuple(graph for graph in self.view.inputs if self._holds(graph, keys))

    def _sources(self, variant: Variant, keys: list[Key], in_loop: bool) -> tuple[str, ...]:
        inputs, own = self._inputs_with(keys), self.view.hidden if all(k.is_helper for k in keys) else self.view.out
        is_fed = self.fed is None or any((variant, key) in self.fed for key in keys)
        is_fed |= in_loop
        illegal = [ILLEGAL] * (
            self.reads_illegal and variant.rule.generalized and (is_fed or self._holds(ILLEGAL, keys))
        )
        return (*inputs, *[own] * (is_fed or not inputs or self._holds(self.view.out, keys)), *illegal)

    def _keeps_illegal(self, variant: Variant, head: Atom, from_legal_triples: bool) -> bool:
        matters = self.consequential is None or any(key in self.consequential for key in variant.written(head))
        return variant.rule.generalized and matters and variant.may_be_illegal(head, from_legal_triples)

    def _writer(self, shape: Shape, new: New = None) -> Writer:
        rule, sources = shape.rule, dict(shape.sources)

        def place(atom: Atom) -> str:
            graphs, reads_illegal = [graph for graph in sources[atom] if graph != ILLEGAL], ILLEGAL in sources[atom]
            if new and atom == new[0]:
                graph = new[1].hidden if atom.predicate.startswith(HELPER) else new[1].visible
                return self.view.pattern(atom, [graph], illegal=new[1].hidden if reads_illegal else "")
            once = rule.counts_rows or rule.is_volatile
            return self.view.pattern(atom, graphs, once, self.view.hidden if reads_illegal else "")

        return Writer(place, new[0] if new else None, self.view.barrier)

    def _operations(self, shape: Shape, batch: list[Variant], into: Delta | None, new: New = None) -> list[Operation]:
        if new or not shape.path:
            return [self._insert(shape, batch, into, new)]
        # A path stays within one graph, and would slow down if it saw its own conclusions, so its edges are copied.
        edges, (_, sources) = self.view.scratch("edges"), shape.sources[0]
        edge, (start, _, end) = Atom("?from", shape.path, "?to"), shape.rule.head[0].terms
        where = braces([self.view.pattern(edge, sources)])
        copy = updates.insert(edges, str(edge), where, self.view.dataset("USING", where))
        head = Atom(start, shape.path, end)
        closure = Rule(shape.rule.name, shape.rule.where, (head,), tree.Group((head,)))
        body = [within(edges, f"{start} {shape.path}+ {end}")]
        return [copy, self._conclude(shape._replace(rule=closure), body, into, True), updates.drop(edges)]

    def _insert(self, shape: Shape, batch: list[Variant], into: Delta | None, new: New) -> Operation:
        rule = shape.rule
        body = table(self.view, rule.given, [variant.row for variant in batch])
        body += self._writer(shape, new).lines(rule.body, rule.given)
        projection = [*rule.given, *tree.in_scope(rule.body)] if rule.invents else rule.head_variables
        select = f"SELECT DISTINCT {' '.join(dict.fromkeys(projection))}" if projection else "SELECT *"
        modifiers = "" if projection else " LIMIT 1"
        if projection and rule.invents and _computes_in_branches(rule):
            modifiers = f" GROUP BY {' '.join(dict.fromkeys(projection))} HAVING (COUNT(*) > 0)"
        solutions = braces([f"{select} WHERE {braces(body)}{modifiers}"])
        if shape.witnessed and not shape.path and (subject := rule.head[0].subject) not in rule.head[0].terms[1:]:
            solutions = _with_one_literal(solutions, subject, rule.head_variables)
        return self._conclude(shape, [solutions], into, self._is_large(shape, new))

    def _is_large(self, shape: Shape, new: New) -> bool:
        return new is None or new[1].visible == self.view.out

    def _conclude(self, shape: Shape, where: list[str], into: Delta | None, is_large: bool = False) -> Operation:
        """Insert the head for each solution, but for what an input asserts. A delta gets only what is new."""
        rule = shape.rule
        quads: list[tuple[str, str]] = []
        if rule.invents:
            where, quads = self._once_per_solution(rule, where)
        for number, head in enumerate(rule.head):
            target, is_invented = self.view.home(head), any(term.startswith("_:") for term in head.terms)
            known = [*shape.asserted_in[number], *[target] * bool(into)]
            tests = [] if is_invented else [f"NOT EXISTS {{ {self.view.lookup(graph, head)} }}" for graph in known]
            if is_variable(head.predicate) and not shape.path:
                tests.insert(0, f"isIRI({head.predicate})")
            if shape.keeps_illegal[number] and not is_invented:
                node = f"{OWN_VARIABLE}illegal_{number}"
                where.append(self._node_if_illegal(rule, head, node))
                graphs = [self.view.hidden, *([into.hidden] if into else [])]
                quads += [(graph, described(head, node)) for graph in graphs]
            if tests and (len(rule.head) > 1 or quads):
                # Other triples of the template must survive, so only this one loses a term.
                position = 1 if head.subject.startswith("_:") else 0
                terms, gate = list(head.terms), f"{OWN_VARIABLE}if_new_{number}"
                where.append(f"BIND (IF({' && '.join(tests)}, {terms[position]}, {_NOTHING}) AS {gate})")
                terms[position] = gate
                head = Atom(terms[0], terms[1], terms[2])
            elif tests and is_large and self._may_subtract(rule, head):
                where += [f"MINUS {{ {self.view.lookup(graph, head)} }}" for graph in known]
            else:
                where += [f"FILTER ({test})" if test[0] == "i" else f"FILTER {test}" for test in tests]
            deltas = [into.visible if target == self.view.out else into.hidden] if into else []
            quads += [(graph, str(head)) for graph in (*[target] * (not self.defers), *deltas)]
        return self._operation(rule, quads, where)

    def _may_subtract(self, rule: Rule, head: Atom) -> bool:
        is_bound = bool(rule.head_variables) and rule.certain.issuperset(rule.head_variables)
        return self.subtracts and self.view.subtracts and is_bound and not is_variable(head.predicate)

    def _operation(self, rule: Rule, quads: list[tuple[str, str]], where: list[str]) -> Operation:
        action, text = f"INSERT {braces(within(graph, triples) for graph, triples in quads)}", braces(where)
        using = self.view.dataset("USING", text, tree.paths_in(rule.body))
        counted = () if self.defers else tuple(dict.fromkeys(map(self.view.home, rule.head)))
        return Operation(action, text, tuple(dict(quads)), using, rule.name, (), True, rule.name, counted)

    def _node_if_illegal(self, rule: Rule, head: Atom, node: str) -> str:
        bound = [f"BOUND({term})" for term in head.terms if is_variable(term) and term not in rule.certain]
        is_illegal = " && ".join([*bound, f"(isLiteral({head.subject}) || !isIRI({head.predicate}))"])
        is_stored = f"EXISTS {{ {within(self.view.hidden, described(head))} }}"
        return f"BIND (IF({is_illegal},\n  IF({is_stored}, {_NOTHING}, UUID()),\n  {_NOTHING}) AS {node})"

    def _once_per_solution(self, rule: Rule, where: list[str]) -> tuple[list[str], list[tuple[str, str]]]:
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
