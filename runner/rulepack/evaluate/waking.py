"""Rounds whose cost follows the work: a variant is sent only while it could fire, and reads only where triples are.

What the store holds is known at the start, and each round's gains are added to that.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import inf

from rulepack.datalog.chains import mover
from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.resolution import Schema
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, Gains, New
from rulepack.evaluate.translate import ILLEGAL, Shape, Translator
from rulepack.sparql.tree import Atom, is_variable
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import Writer

_LARGE_SHARE = 10
"""A delta is large if the triples that its conclusions are compared with are not this many times more."""


@dataclass(kw_only=True)
class Waker(Translator):
    """Its `holders` follow the rounds of one loop over the `variants`."""

    holders: dict[Key, set[str]]
    variants: Sequence[Variant]
    schema: Schema
    sizes: Counter[Key]
    """About how many triples each key has, to choose where a join starts."""
    _gained: Mapping[Key, int] = field(default_factory=dict, init=False)
    _closed: Container[Variant] = field(default=(), init=False)
    """Those that the last round left with nothing to do, as they ran as paths."""

    _unread: Container[Variant] = field(default=(), init=False)
    """The climbers that did not end the last round."""

    def __post_init__(self) -> None:
        self._climbers = _climbers(self.variants)
        self._climbed = key_set(variant.writes[0] for variant in self._climbers)
        self._note(self.view.out, [v.keys([atom.terms[1:]])[0] for v, atom in self._climbers.items()])

    def start(self, due: Iterable[Variant], into: Delta | None) -> list[Operation]:
        """Run these on all triples. Without a delta, all must be due but those that read only the schema."""
        able = dict.fromkeys(variant for variant in due if variant.could_fire(self.holders))
        operations = self._all([variant for variant in able if variant not in self._climbers], into)
        operations += self.operations((variant for variant in self._climbers if variant in able), into)
        others = [variant for variant in self._climbers if variant not in able]
        if not into:
            self._unread = set(others)
            return operations
        return operations + self._climbing(others, able, into)

    def on_delta(self, variants: Iterable[Variant], delta: Delta, has: Gains, into: Delta) -> list[Operation]:
        readers = [variant for variant in variants if any(read.key in has for read in variant.reads)]
        unable = {variant for variant in readers if not variant.could_fire(self.holders)}
        self._note(self.view.out, has.counts)
        self._note(ILLEGAL, has.illegal)
        self.sizes.update(has.counts)
        woken = [variant for variant in readers if variant.could_fire(self.holders)]
        woken = [v for v in woken if v not in self._closed or v.reads[0].key in has.illegal]
        self._gained = has.counts
        plain = [variant for variant in woken if variant not in self._climbers]
        operations = super().on_delta((variant for variant in plain if variant not in unable), delta, has, into)
        for variant in filter(self._climbers.__contains__, woken):
            for key, (atom, *_) in variant.reads:
                is_climbed = atom == self._climbers[variant] and variant not in self._unread
                if isinstance(atom, Atom) and key in (has.illegal if is_climbed else has):
                    unread = Delta(delta.hidden, delta.hidden) if is_climbed else delta
                    operations.append(self._insert(self._shape(variant), [variant], into, (atom, unread)))
        self._gained, self._unread = {}, ()
        # All solutions are new to a variant that could not fire before, so one join does for all its atoms.
        operations += self._all([variant for variant in plain if variant in unable], into)
        return operations + self._climbing(self._climbers, woken, into)

    def _all(self, variants: Sequence[Variant], into: Delta | None) -> list[Operation]:
        """Only climbers may follow these in their round."""
        self._closed = {v for v in variants if self.path_of(v) and v.writes[0] not in self._climbed}
        for variant in self._closed:  # It must follow the edges that this round has found, too.
            self._note(self.view.out, variant.writes)
        return self.operations(variants, into)

    def _climbing(self, climbers: Iterable[Variant], sent: Iterable[Variant], into: Delta) -> list[Operation]:
        """Climbers end a round, and read what it has found so far. So the next round need not show them that."""
        written = key_set(key for variant in sent for key in variant.writes)
        due = (variant for variant in climbers if variant.writes[0] in written and variant.could_fire(self.holders))
        return [self._insert(self._shape(v), [v], into, (self._climbers[v], into)) for v in due]

    def _note(self, graph: str, keys: Iterable[Key]) -> None:
        for key in keys:
            if graph not in self.holders[key]:
                self.holders[key].add(graph)
                self._shapes.clear()

    def _new_shape(self, variant: Variant, in_loop: bool) -> Shape:
        shape = super()._new_shape(variant, False)  # The holders tell what a loop has written.
        if not variant.row or len(variant.reads) < 2 or not variant.rule.is_plain_join:
            return shape
        sizes = [self.sizes.get(key) or inf for key, _ in variant.reads]
        least = variant.reads[sizes.index(min(sizes))].premise.pattern
        return shape._replace(start=least) if 4 * min(sizes) < sizes[0] < inf and isinstance(least, Atom) else shape

    def _is_large(self, shape: Shape, new: New) -> bool:
        gained = self._gained.get(_key(new[0]), 0) if new else 0
        return super()._is_large(shape, new) or gained * _LARGE_SHARE > self.sizes[_key(shape.rule.head[0])] > 0

    def _writer(self, shape: Shape, new: New = None) -> Writer:
        """A join starts from the new triples, unless the part of the schema that it asks for is smaller."""
        writer, atoms = _without_tautologies(super()._writer(shape, new), shape.rule), (a for a, _ in shape.sources)
        if not new:
            return replace(writer, leading=(shape.start,)) if shape.start else writer
        asked = tuple(takewhile(self.schema.__contains__, atoms))
        if asked and new[0] not in asked and self.sizes[_key(asked[0])] < self._gained.get(_key(new[0]), 0):
            return replace(writer, leading=asked)
        return writer


def _without_tautologies(writer: Writer, rule: Rule) -> Writer:
    """With `:p rdfs:subPropertyOf :p`, a rule would read every triple of `:p` only to conclude that very triple."""
    tests: dict[Atom, str] = {}
    for copied in rule.required if rule.is_plain_join else ():
        changes = [pair for pair in zip(copied.terms, rule.head[0].terms, strict=True) if pair[0] != pair[1]]
        if len(changes) == 1 and all(map(is_variable, changes[0])):
            steps = (atom for atom in rule.required if atom != copied and set(changes[0]).issubset(atom.terms))
            tests |= dict.fromkeys(steps, f"\nFILTER (!sameTerm({', '.join(changes[0])}))")
    return replace(writer, place=lambda atom: writer.place(atom) + tests.get(atom, "")) if tests else writer


def _key(atom: Atom) -> Key:
    return Key.of(atom.predicate, atom.object)


def _climbers(variants: Sequence[Variant]) -> dict[Variant, Atom]:
    """The variants that copy a triple along a transitive predicate, as rdfs9 does, each with the atom that it copies.

    One step reaches all that more steps would, so they need not read their own conclusions. Only one can be the last
    to write a predicate, so there is one for each.
    """
    transitive = {(v.transitive, v.rule.generalized) for v in variants if v.transitive}
    found: dict[str, tuple[Variant, Atom]] = {}
    for variant in (v for v in variants if v.rule.is_plain_join and len(v.reads) == 2):
        if (moves := mover(variant.rule)) and (predicate := variant.writes[0].predicate):
            step = moves.chain[0].route.operator
            if step != predicate and not transitive.isdisjoint({(step, True), (step, variant.rule.generalized)}):
                found.setdefault(predicate, (variant, moves.copied))
    return dict(found.values())
