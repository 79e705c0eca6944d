"""Keys, their discovery and owl:sameAs, by comparing all pairs. Graphs are sets of triples of N-Triples terms."""

import re
import struct
from fractions import Fraction
from itertools import combinations, permutations, product

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
SAME = "<http://www.w3.org/2002/07/owl#sameAs>"
THING = "<http://www.w3.org/2002/07/owl#Thing>"
_TYPED = re.compile(r'"(.*)"\^\^<http://www.w3.org/2001/XMLSchema#(\w+)>')
_WHOLE = re.compile(r"(non)?(positive|negative)?integer|(unsigned)?(long|int|short|byte)", re.IGNORECASE)


def value_of(term):
    """A number's value in OWL 2, or else the term. Floats and doubles are identical if their bits are."""
    text, datatype = found.groups() if (found := _TYPED.fullmatch(term)) else ("", "")
    try:
        if datatype in ("float", "double"):
            return datatype, struct.pack(datatype[0], float(text))
        return Fraction(text) if datatype == "decimal" else int(text) if _WHOLE.fullmatch(datatype) else term
    except ValueError:
        return term


def closure(pairs):
    """The pairs of distinct things that links join."""
    groups = []
    for pair in map(set, pairs):
        groups = [group for group in groups if not group & pair] + [pair.union(*(g for g in groups if g & pair))]
    return {pair for group in groups for pair in permutations(group, 2)}


def stated(graph):
    return {(s, o) for s, p, o in graph if p == SAME and not o.startswith('"')}


def instances(graph, class_):
    if class_ == THING:
        return {term for s, _, o in graph for term in (s, o) if not term.startswith('"')}
    classes = {class_}
    while below := {s for s, p, o in graph if p == SUBCLASS and o in classes} - classes:
        classes |= below
    return {s for s, p, o in graph if p == TYPE and o in classes}


def values(graph, instance, part):
    if part.startswith("^"):
        return {s for s, p, o in graph if p == part[1:] and o == instance}
    return {value_of(o) for s, p, o in graph if p == part and s == instance and o != '""'}


def same(graph, keys, accepted=frozenset(), rejected=frozenset(), max_group=1000):
    """All pairs that end up the same. A key is a class and its properties; an inverse one starts with ^."""
    refused = {*rejected, *((other, one) for one, other in rejected)}
    held = []
    for class_, parts in keys:
        rows = [(x, row) for x in instances(graph, class_) for row in product(*(values(graph, x, p) for p in parts))]
        held.append([(x, row) for x, row in rows if sum(row == other for _, other in rows) <= max_group])
    links = closure((stated(graph) - refused) | accepted)
    while True:
        found = {
            (one, other)
            for rows in held
            for (one, mine), (other, theirs) in combinations(rows, 2)
            if one != other and all(a == b or (a, b) in links for a, b in zip(mine, theirs, strict=True))
        }
        if found - refused <= links:
            return links
        links = closure(links | (found - refused))


def minimal_keys(graph, class_, allowed, max_size, min_support):
    """The exceptions and the support of each minimal key."""
    members = {s for s, _, _ in graph} & instances(graph, class_)
    properties = sorted({p for s, p, o in graph if s in members and p != TYPE and o != '""'})
    keys = {}
    for size in range(1, max_size + 1):
        for key in map(frozenset, combinations(properties, size)):
            pairs = permutations(members, 2)
            exceptions = {a for a, b in pairs if all(values(graph, a, p) & values(graph, b, p) for p in key)}
            if len(exceptions) <= allowed and not any(smaller < key for smaller in keys):
                keys[key] = len(exceptions), sum(all(values(graph, x, p) for p in key) for x in members)
    return {key: figures for key, figures in keys.items() if figures[1] >= min_support}


def replaced(graph, options):
    """The triples, other than links, with each term replaced by each of its options."""
    return {new for triple in graph if triple[1] != SAME for new in product(*map(options, triple))}
