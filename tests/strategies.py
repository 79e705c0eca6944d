"""Random graphs and rules."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from hypothesis import strategies as st

from tests.graphs import term
from tests.oracles import rdfs
from tests.oracles.datalog import Rule

VOCABULARY = [rdfs.TYPE, rdfs.SUBCLASS, rdfs.SUBPROPERTY, rdfs.DOMAIN, rdfs.RANGE]
PROPERTIES, CLASSES, THINGS = ([term(f":{name}") for name in names] for names in ("pqr", "ABCD", "xyz"))


def triples(subjects, predicates, objects):
    return st.tuples(*map(st.sampled_from, (subjects, predicates, objects)))


def _ordinary(classes, things):
    return st.one_of(
        triples(classes, [rdfs.SUBCLASS], classes),
        triples(PROPERTIES, [rdfs.SUBPROPERTY], PROPERTIES),
        triples(PROPERTIES, [rdfs.DOMAIN, rdfs.RANGE], classes),
        triples(things, PROPERTIES, [*things, '"text"']),
        triples(things, [rdfs.TYPE], classes),
    )


def _self_describing(*blanks):
    anything = [*VOCABULARY, *PROPERTIES[:2], *CLASSES[:2], *blanks]
    return triples(anything, [*VOCABULARY, rdfs.SUBPROPERTY, *PROPERTIES[:2]], [*anything, '"text"'])


def _mixed(common, rare):
    return st.builds(set.union, st.sets(common, min_size=5, max_size=12), st.sets(rare, max_size=5))


ordinary_graphs = st.sets(_ordinary([*CLASSES, "_:c"], [*THINGS, "_:x"]), min_size=6, max_size=14)
rdfs_graphs = _mixed(_ordinary([*CLASSES, "_:c"], [*THINGS[:2], "_:x"]), _self_describing("_:c"))
ground_rdfs_graphs = _mixed(_ordinary(CLASSES, THINGS), _self_describing())
instance_graphs = st.sets(
    triples(THINGS, PROPERTIES, [*THINGS, '"text"']) | triples(THINGS, [rdfs.TYPE], CLASSES), min_size=5, max_size=12
)

_STRATA = {PROPERTIES[0]: 0, PROPERTIES[1]: 0, CLASSES[0]: 0, CLASSES[1]: 0, PROPERTIES[2]: 1, CLASSES[2]: 1}
_STRATA[CLASSES[3]] = 2


@st.composite
def _atoms(draw, strata, ends):
    name, start = draw(st.sampled_from([name for name in _STRATA if _STRATA[name] in strata])), draw(ends)
    return (start, rdfs.TYPE, name) if name in CLASSES else (start, name, draw(ends))


@st.composite
def _rules(draw):
    stratum = draw(st.sampled_from([0, 0, 1, 2]))
    ends = st.sampled_from(["?a", "?b", "?c"] * 3 + THINGS[:1])
    body = draw(st.lists(_atoms(range(stratum + 1), ends), min_size=1, max_size=3))
    bound = st.sampled_from([end for atom in body for end in (atom[0], atom[2]) if end not in CLASSES])
    negated = draw(st.lists(_atoms(range(stratum), bound | st.just("?free")), max_size=1)) if stratum else []
    return Rule(draw(_atoms([stratum], bound)), tuple(body), tuple(negated), stratum)


@st.composite
def _chains(draw):
    """The recursions that people write: transitive, linear, symmetric and inverse."""
    head, one, other = (draw(st.sampled_from(PROPERTIES[:2])) for _ in range(3))
    bodies = [[("?a", one, "?b"), ("?b", other, "?c")], [("?c", one, "?a")], [("?a", one, "?c")]]
    return Rule(("?a", head, "?c"), tuple(draw(st.sampled_from(bodies))))


programs = st.lists(_rules() | _chains(), min_size=1, max_size=5)


@contextmanager
def pack_of(rules):
    """A folder with the rules as files named by their positions."""
    with tempfile.TemporaryDirectory() as folder:
        for number, rule in enumerate(rules):
            Path(folder, f"{number}.rq").write_text(str(rule))
        yield Path(folder)


@st.composite
def owl_graphs(draw):
    """Small ontologies without blank nodes: restrictions and list cells have IRIs."""
    restrictions = [term(":R1"), term(":R2")]
    classes, graph = [*CLASSES, *restrictions], set()
    kinds = ["Symmetric", "Transitive", "Functional", "InverseFunctional", "Object"]
    axioms = st.one_of(
        triples(classes, [rdfs.SUBCLASS, term("owl:equivalentClass")], classes),
        triples(PROPERTIES, [rdfs.SUBPROPERTY, term("owl:equivalentProperty"), term("owl:inverseOf")], PROPERTIES),
        triples(PROPERTIES, [rdfs.DOMAIN, rdfs.RANGE], classes),
        triples(PROPERTIES, [rdfs.TYPE], [term(f"owl:{kind}Property") for kind in kinds]),
        triples(CLASSES, [rdfs.TYPE], [term("owl:Class")]),
        triples(THINGS, [term("owl:sameAs")], THINGS),
    )
    one = f'"1"^^{term("xsd:integer")}'
    for name in restrictions:
        says = triples([name], [term("owl:someValuesFrom"), term("owl:allValuesFrom")], [*CLASSES, term("owl:Thing")])
        says |= triples([name], [term("owl:hasValue")], THINGS) | triples([name], [term("owl:maxCardinality")], [one])
        graph |= {draw(says), draw(triples([name], [term("owl:onProperty")], PROPERTIES))}
    lists = [(CLASSES, "intersectionOf", classes), (CLASSES, "unionOf", classes), (CLASSES, "oneOf", THINGS)]
    lists += [(CLASSES, "hasKey", PROPERTIES), (PROPERTIES, "propertyChainAxiom", PROPERTIES)]
    for number, (owners, name, pool) in enumerate(draw(st.lists(st.sampled_from(lists), max_size=2))):
        members = draw(st.lists(st.sampled_from(pool), min_size=1, max_size=3))
        cells = [*(term(f":cell{number}{position}") for position in range(len(members))), term("rdf:nil")]
        graph.add((draw(st.sampled_from(owners)), term(f"owl:{name}"), cells[0]))
        for cell, member, rest in zip(cells, members, cells[1:], strict=False):
            graph |= {(cell, term("rdf:first"), member), (cell, term("rdf:rest"), rest)}
    facts = triples(THINGS, PROPERTIES, THINGS) | triples(THINGS, [rdfs.TYPE], classes)
    return graph | draw(st.sets(axioms, min_size=1, max_size=5)) | draw(st.sets(facts, min_size=3, max_size=7))
