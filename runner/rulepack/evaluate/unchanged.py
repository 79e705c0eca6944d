"""Proves that an earlier result is what a run would give now, by reading alone.

If each conclusion from the inputs and that result is in it, nothing is new. If each of its triples is a conclusion, and
none rests on itself, nothing is gone. So triples are proven kind by kind: a rule may lean on the earlier result only
for the kinds that are proven already.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from rulepack.datalog.keys import ALIAS, Key, key_set
from rulepack.datalog.variant import Variant
from rulepack.evaluate.aliases import alias_of, alias_triple
from rulepack.evaluate.deltas import Delta
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.translate import Shape, Translator
from rulepack.evaluate.view import within
from rulepack.sparql import updates
from rulepack.sparql.tree import OWN_VARIABLE, TYPE, Atom
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces, union

_TRIPLE = Atom(f"{OWN_VARIABLE}s", f"{OWN_VARIABLE}p", f"{OWN_VARIABLE}o")


@dataclass(kw_only=True)
class _Reader(Translator):
    """Its operations are only patterns, which bind each conclusion."""

    earlier: str
    leans: Collection[tuple[Variant, Key]]
    """The reads that take in the earlier result."""

    def path_of(self, variant: Variant) -> str:
        return ""

    def _sources(self, variant: Variant, keys: list[Key], in_loop: bool) -> tuple[str, ...]:
        leans = any((variant, key) in self.leans for key in keys)
        return (*super()._sources(variant, keys, in_loop), *[self.earlier] * leans)

    def _conclude(self, shape: Shape, where: list[str], into: Delta | None, is_large: bool = False) -> Operation:
        [head], [graphs] = shape.rule.head, shape.asserted_in
        pairs = list(zip(head.terms, _TRIPLE.terms, strict=True))
        tests = [f"FILTER NOT EXISTS {{ {self.view.lookup(graph, head)} }}" for graph in graphs]
        legal = [f"FILTER (!isLiteral({head.subject}))"] * (not shape.keeps_illegal[0])
        bound = [f"FILTER (BOUND({term}))" for term in shape.rule.head_variables if term not in shape.rule.certain]
        binds = [f"BIND ({term} AS {name})" for term, name in pairs]
        return Operation("", braces([braces([*where, *bound, *legal, *tests]), *binds]))


def is_unchanged(evaluation: Evaluation, variants: Sequence[Variant], translator: Translator) -> bool:
    """The variants are resolved against a schema that has been closed afresh, and the translator has their plan."""
    kinds = {variant: kind for variant in variants if _is_plain(variant) and (kind := _kind(variant))}
    return len(kinds) == len(variants) and _Proof(evaluation, kinds, translator).holds()


def _kind(variant: Variant) -> Key | None:
    """Of all its conclusions: a class, or another predicate. No two kinds share a triple."""
    [key, *others] = variant.writes
    if others or key.is_open or key.is_helper or key.predicate.startswith(ALIAS):
        return None
    return key if key.predicate == TYPE else Key(key.predicate)


def _is_plain(variant: Variant) -> bool:
    rule = variant.rule
    return rule.is_monotone and not rule.invents and not rule.has_paths


class _Proof:
    def __init__(self, evaluation: Evaluation, kinds: Mapping[Variant, Key], translator: Translator) -> None:
        self._session, self._census, self._view = evaluation.session, evaluation.census, evaluation.view
        self._earlier, self._translator = evaluation.earlier, translator
        self._writers: dict[Key, list[Variant]] = {}
        for variant, kind in kinds.items():
            self._writers.setdefault(kind, []).append(variant)
        written, fed = key_set(self._writers), translator.fed or ()
        reads = ((v, key) for v in kinds for key, _ in v.reads if v.transitive or (v, key) in fed)
        self._needs = {read: set(written.overlapping(read[1])) for read in reads}
        """For each read that the plan feeds with conclusions, the kinds of these."""

    def holds(self) -> bool:
        closed, sizes = self._census.sizes(self._writers), self._census.sizes(self._writers, [self._earlier])
        wanted = {kind: sizes.get(kind, 0) - closed.get(kind, 0) for kind in self._writers}
        total = self._session.count([self._earlier]) - self._session.count([self._view.out])
        if total != sum(wanted.values()) or self._session.ask(f"ASK {updates.only_in(self._view.out, self._earlier)}"):
            return False
        proven: set[Key] = set()
        waits: dict[Key, set[Key]] = {kind: set() for kind in self._writers}
        for kind, variants in self._writers.items():
            waits[kind].update(*(self._needs.get((v, key), ()) for v in variants for key, _ in v.reads))
        hasty: list[Key] = []
        while todo := [kind for kind in self._writers if kind not in proven]:
            ready = [kind for kind in todo if waits[kind] <= proven]
            found = self._count(ready or todo, proven)
            matching = [kind for kind in ready or todo if found is not None and found.get(kind, 0) == wanted[kind]]
            if not matching or len(matching) < len(ready):
                return False
            proven.update(matching)
            hasty += matching * (not ready)
        # Kinds in a cycle were proven from a part of the result. The whole of it must not give more.
        return not hasty or self._count(hasty, proven) is not None

    def _count(self, kinds: Iterable[Key], proven: set[Key]) -> dict[Key, int] | None:
        """How many conclusions each kind has besides the schema's; None if the earlier result lacks one."""
        view, given = self._view, self._translator
        leans = {read for read, needs in self._needs.items() if needs and needs <= proven}
        reader = _Reader(view, False, given.holders, (), given.consequential, earlier=self._earlier, leans=leans)
        parts = [part.where for part in reader.operations(v for kind in kinds for v in self._writers[kind])]
        s, p, o = _TRIPLE.terms
        lines = [
            braces([f"SELECT DISTINCT {_TRIPLE} WHERE {braces([union(parts)])}"]),
            f"FILTER NOT EXISTS {{ {within(view.out, _TRIPLE)} }}",
            f"BIND (IF({p} = {TYPE}, {o}, {p}) AS ?class)",
            f"BIND (!isLiteral({s}) && EXISTS {{ {within(self._earlier, _TRIPLE)} }} AS ?held)",
        ]
        counts = braces([f"SELECT {p} ?class ?held (COUNT(*) AS ?count) {braces(lines)} GROUP BY {p} ?class ?held"])
        alias = f"OPTIONAL {{ {within(view.scratch('aliases'), alias_triple('?class'))} }}"
        rows = self._session.select(view.select("*", braces([counts, alias]))).rows
        if not all(row["held"].python() for row in rows):
            return None
        named = ((str(row[p[1:]]), str(row.get(alias_of("?class")[1:]) or row["class"]), row) for row in rows)
        return {Key(name, target * (name == TYPE)): int(row["count"].value) for name, target, row in named}
