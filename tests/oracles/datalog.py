"""Stratified rules over sets of triples, evaluated naively."""

from typing import NamedTuple


class Rule(NamedTuple):
    head: tuple
    body: tuple
    negated: tuple = ()
    stratum: int = 0

    def __str__(self):
        absent = "".join(f" FILTER NOT EXISTS {{ {' '.join(atom)} }}" for atom in self.negated)
        return f"CONSTRUCT {{ {' '.join(self.head)} }} WHERE {{ {' . '.join(map(' '.join, self.body))}{absent} }}"


def match(atom, triple, known):
    known = dict(known)
    pairs = zip(atom, triple, strict=True)
    return known if all((known.setdefault(a, t) if a[0] == "?" else a) == t for a, t in pairs) else None


def solutions(atoms, graph, known=()):
    found = [dict(known)]
    for atom in atoms:
        found = [more for some in found for triple in graph if (more := match(atom, triple, some)) is not None]
    return found


def applications(rule, graph):
    """Each conclusion with its premises."""
    for known in solutions(rule.body, graph):
        if not any(solutions([atom], graph, known) for atom in rule.negated):
            conclusion, *premises = (tuple(known.get(term, term) for term in atom) for atom in (rule.head, *rule.body))
            yield conclusion, premises


def is_legal(triple):
    return triple[0][0] != '"' and triple[1][0] == "<"


def closure(rules, graph, keep=is_legal):
    graph = set(graph)
    for stratum in sorted({rule.stratum for rule in rules}):
        own = [rule for rule in rules if rule.stratum == stratum]
        while new := {triple for rule in own for triple, _ in applications(rule, graph) if keep(triple)} - graph:
            graph |= new
    return graph


def proof_sizes(rules, asserted, model):
    """The fewest applications of rules that prove each triple."""
    sizes = dict.fromkeys(asserted, 0)
    ways = [way for rule in rules for way in applications(rule, model)]
    for _ in model:
        for triple, premises in ways:
            if all(premise in sizes for premise in premises):
                size = 1 + sum(map(sizes.get, premises))
                sizes[triple] = min(size, sizes.get(triple, size))
    return sizes
