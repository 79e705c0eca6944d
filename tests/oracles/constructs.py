"""Random programs in most of SPARQL, and their model, found by asking each CONSTRUCT again until nothing is new."""

import random
from itertools import count
from typing import NamedTuple

from pyoxigraph import Quad, RdfFormat, Store

from tests.graphs import PROLOGUE, as_set, as_text, triples

NODES = [":a", ":b", ":c", ":d"]
STRATA = [[":p", ":q"], [":r", ":s"], [":t"]]
"""The predicates of the data, and those that each stratum concludes."""


class Rule(NamedTuple):
    text: str
    stratum: int
    negated: set
    """The predicates that it tests for absence, or counts."""


class _Body:
    """Builds a pattern that links two variables, from smaller ones that do."""

    def __init__(self, chance, stratum):
        self.chance, self.names, self.negated = chance, (f"?v{number}" for number in count()), set()
        self.lower = [name for names in STRATA[:stratum] for name in names]
        self.any = self.lower + STRATA[stratum]

    def absent(self, start, end):
        self.negated.add(predicate := self.chance.choice(self.lower))
        return f"{start} {predicate} {end} ."

    def link(self, start, end, depth):
        pick, own, node = self.chance.choice, next(self.names), self.chance.choice(NODES)

        def inner(one=start, other=end):
            return self.link(one, other, depth - 1)

        simple = [lambda: f"{start} {pick(self.any)} {end} ."] * 4 + [
            lambda: f"{end} {pick(self.any)} {start} .",
            lambda: f"{start} ({pick(self.any)}|^{pick(self.any)})+ {end} .",
            lambda: f"VALUES {own} {{ {pick(self.any)} {pick(self.any)} }} {start} {own} {end} .",
        ]
        compound = [
            lambda: f"{inner(start, own)} {inner(own, end)}",
            lambda: f"{{ {inner()} }} UNION {{ {inner()} }}",
            lambda: f"{{ {inner()} }} UNION {{ {inner(start, own)} }}",
            lambda: f"{inner(start, own)} OPTIONAL {{ {self.absent(own, end)} }}",
            lambda: f"{inner()} OPTIONAL {{ {self.absent(end, own)} }} FILTER (!BOUND({own}))",
            lambda: f"{inner()} FILTER NOT EXISTS {{ {self.absent(end, pick([start, own]))} }}",
            lambda: f"{inner()} MINUS {{ {self.absent(pick([start, own]), pick([end, '?other']))} }}",
            lambda: f"{inner()} FILTER EXISTS {{ {end} {pick(self.any)} {own} }}",
            lambda: f"{inner()} FILTER ({start} != {pick([end, node])})",
            lambda: f"{{ {inner(start, own)} BIND (IF({own} = {node}, 7, {own}) AS {end}) }}",
            lambda: f"{{ SELECT DISTINCT {start} {end} {{ {inner(start, own)} {inner(own, end)} }} }}",
            lambda: f"{{ SELECT {start} (COUNT(*) AS {end}) {{ {self.absent(start, own)} }} GROUP BY {start} }}",
        ]
        return "{ " + pick(compound)() + " }" if depth and self.chance.random() < 0.8 else pick(simple)()


def program(seed):
    """Rules, facts, and the facts after a change."""
    chance = random.Random(seed)

    def rule(stratum):
        body = _Body(chance, stratum)
        head = f"?x {chance.choice(STRATA[stratum])} {chance.choice(['?y'] * 4 + NODES[:1])}"
        return Rule(f"CONSTRUCT {{ {head} }} WHERE {{ {body.link('?x', '?y', 2)} }}", stratum, body.negated)

    def facts(number):
        predicates = STRATA[0] * 5 + STRATA[1][:1]
        return triples("".join(" ".join(map(chance.choice, (NODES, predicates, NODES, "."))) for _ in range(number)))

    rules, before = [rule(stratum) for stratum in (1, 1, 2)[: chance.randint(1, 3)]], facts(12)
    return rules, before, before - set(chance.sample(sorted(before), 2)) | facts(2)


def loaded(graph):
    store = Store()
    store.load(as_text(graph), RdfFormat.N_TRIPLES)
    return store


def model(rules, graph):
    store = loaded(graph)
    for stratum in range(len(STRATA)):
        size = None
        while size != (size := len(store)):
            for rule in (rule for rule in rules if rule.stratum == stratum):
                store.extend([Quad(*triple) for triple in store.query(PROLOGUE + rule.text)])
    return as_set(quad.triple for quad in store)
