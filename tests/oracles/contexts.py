"""Contextual identity by trying every set of edges."""

from collections import Counter
from itertools import combinations

from tests.graphs import term

TYPE, LITERAL = term("rdf:type"), term("rdfs:Literal")


def most_specific(graph, target, both=False, unwanted=(), one_way=(), necessary=(), together=()):
    """Each link, as a pair of instances and a set of edges. Every instance has one type."""
    kind = {s: o for s, p, o in graph if p == TYPE}
    facts = [(s, (kind[s], p, kind.get(o, LITERAL)), o) for s, p, o in graph if p not in (TYPE, *unwanted)]
    edges = sorted({edge for _, edge, _ in facts})
    roots = sorted(node for node in kind if kind[node] == target)
    identical = {pair: [] for pair in combinations(roots, 2)}
    for context in (frozenset(some) for size in range(len(edges) + 1) for some in combinations(edges, size)):
        arcs = [(s, edge, "out", o) for s, edge, o in facts if edge in context]
        arcs += [(o, e, "in", s) for s, e, _, o in arcs if both and o in kind and e[1] not in one_way]
        sound = [root for root in roots if _is_sound(root, context, arcs, kind)]
        if len(sound) > 1 and _obeys(context, edges, target, necessary, together):
            signature = _signatures(arcs, kind)
            for pair in combinations(sound, 2):
                identical[pair] += [context] * (signature[pair[0]] == signature[pair[1]])
    return {
        (frozenset(pair), context)
        for pair, contexts in identical.items()
        for context in contexts
        if not any(context < other for other in contexts)
    }


def _is_sound(root, context, arcs, kind):
    nodes = {root}
    while more := {end for start, _, _, end in arcs if start in nodes and end in kind} - nodes:
        nodes |= more
    leaving = {(start, edge) for start, edge, way, _ in arcs if way == "out"}
    is_whole = all((node, edge) in leaving for node in nodes for edge in context if edge[0] == kind[node])
    return is_whole and {edge for start, edge, _, _ in arcs if start in nodes} == context


def _obeys(context, edges, target, necessary, together):
    local = {(domain, name) for domain, name, _ in context}
    reached = {target, *(edge[0] for edge in context), *(edge[2] for edge in context)}
    has_needed = all((domain, name) in local for domain, name, _ in edges if name in necessary and domain in reached)
    return has_needed and all(
        (domain, other) in local for domain, name in local if name in together for other in together
    )


def _signatures(arcs, kind):
    """Colour refinement. On trees, equal colours mean isomorphic descriptions."""
    colour = dict(kind)
    count = 0
    while count < (count := len(set(colour.values()))):
        bags = {
            node: Counter((e, way, colour.get(end, end)) for start, e, way, end in arcs if start == node)
            for node in kind
        }
        names = {}
        colour = {node: names.setdefault((colour[node], frozenset(bags[node].items())), len(names)) for node in kind}
    return colour
