"""What the tests of n2r and link share."""

from hypothesis import strategies as st

import rulepack
from tests.graphs import EX, document
from tests.oracles.n2r import Side

WORDS = ["anna", "anne", "bob", "rome"]


def linked(pack, source, target, store=None, show=(), **options):
    """A run on Turtle without its prefixes. Optional inputs are Turtle too."""
    inputs = {name: document(options.pop(name)) for name in ("alignment", "decisions", "gold") if name in options}
    return rulepack.run(
        pack, document(source), document(target), store=store, show=["links", *show], **inputs, **options
    )


def rows(result, report):
    """A report's rows as tuples, with short names for the examples' IRIs."""
    found = [tuple(row.values()) for row in result.reports[report]]
    return [tuple(cell.replace(EX, "") if isinstance(cell, str) else cell for cell in row) for row in found]


def scores(result):
    return {(source, target): score for source, target, score, _ in rows(result, "links")}


@st.composite
def facts(draw, name, properties, **sizes):
    instances = st.sampled_from([f"{name}{number}" for number in range(4)])
    choices = [
        st.tuples(instances, st.just(each), instances if end else st.sampled_from(WORDS))
        for each, (_, end) in properties.items()
    ]
    return draw(st.sets(st.one_of(choices), **sizes))


@st.composite
def sides(draw, name):
    """Three classes, three attributes, two relations, some keys, and a few facts."""
    classes = st.sampled_from([f"{name}{letter}" for letter in "ABC"])
    properties = {f"{name}p{number}": (draw(classes), None) for number in range(3)}
    properties |= {f"{name}r{number}": (draw(classes), draw(classes)) for number in range(2)}
    side = Side(draw(st.sampled_from([{}, {f"{name}C": f"{name}A"}])), properties)
    side.keys = draw(
        st.lists(
            st.tuples(classes, st.frozensets(st.sampled_from(list(side.slots())), min_size=1, max_size=2)), max_size=3
        )
    )
    side.types = draw(st.sets(st.tuples(st.sampled_from([f"{name}0", f"{name}1"]), classes), max_size=2))
    side.facts = draw(facts(name, properties, min_size=5, max_size=12))
    return side


@st.composite
def problems(draw):
    """A source, a target, and their equivalent classes and properties."""
    classes = {("sA", "tA"), *draw(st.sets(st.sampled_from([("sB", "tB"), ("sC", "tC"), ("sB", "tC")])))}
    choices = [(f"s{name}", f"t{name}") for name in ("p0", "p1", "p2", "r0", "r1")]
    return draw(sides("s")), draw(sides("t")), classes, {pair for pair in choices if draw(st.integers(0, 2))}


def statements(side, found):
    return "".join(
        f":{s} :{p} :{o} .\n" if side.properties[p][1] else f':{s} :{p} "{o}" .\n' for s, p, o in sorted(found)
    )


def turtle(side):
    lines = [f":{child} rdfs:subClassOf :{parent} ." for child, parent in side.parents.items()]
    for name, (start, end) in side.properties.items():
        lines.append(f":{name} rdfs:domain :{start} ; rdfs:range {f':{end}' if end else 'xsd:string'} .")
    for name, key in side.keys:
        members = (f"[ owl:inverseOf :{slot[1:]} ]" if slot[0] == "^" else f":{slot}" for slot in sorted(key))
        lines.append(f":{name} owl:hasKey ( {' '.join(members)} ) .")
    lines += [f":{instance} a :{name} ." for instance, name in sorted(side.types)]
    return "\n".join([*lines, statements(side, side.facts)])


def alignment(classes, properties):
    lines = [f":{one} owl:equivalentClass :{other} ." for one, other in sorted(classes)]
    return "\n".join(lines + [f":{one} owl:equivalentProperty :{other} ." for one, other in sorted(properties)])
