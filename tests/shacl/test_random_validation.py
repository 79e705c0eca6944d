"""Seeded random shapes and data: against pySHACL, a plain fixpoint for recursion, and a full validation for changes."""

from collections import Counter
from random import Random

import pyoxigraph
import pyshacl
import pytest
import rdflib

import rulepack
from tests.graphs import document, put, term, triples
from tests.support import empty, scaled, shapes
from tests.support.reports import counted
from tests.support.shapes import saved


def seeds(store, embedded, on_servers):
    return range(scaled(embedded if store.dialect.name == "oxigraph" else on_servers))


@pytest.mark.tier("usual")
def test_results_equal_pyshacls(store, tmp_path):
    kinds = set()
    for seed in seeds(store, 80, 4):
        rng = Random(seed)
        files = saved(tmp_path, shapes.shapes(rng)), saved(tmp_path, "\n".join(shapes.data(rng)), "data.ttl")
        _, report, _ = pyshacl.validate(rdflib.Graph().parse(files[1]), shacl_graph=rdflib.Graph().parse(files[0]))
        expected = counted(pyoxigraph.parse(report.serialize(format="nt"), pyoxigraph.RdfFormat.N_TRIPLES))
        assert counted(rulepack.check(*files, store=store)._report()) == expected, f"seed {seed}"
        kinds |= {result[4] for result in expected}
    assert len(kinds) > (20 if store.dialect.name == "oxigraph" else 5)


def test_plain_queries_find_the_same_nodes(store, tmp_path):
    for seed in seeds(store, 30, 1):
        rng = Random(seed)
        pack = saved(tmp_path, shapes.shapes(rng).replace("xsd:int ", "xsd:string "))
        put(empty(store), "urn:test:data", "\n".join(line for line in shapes.data(rng, ()) if "^^" not in line))
        *queries, _ = rulepack.compile(pack, "urn:test:data", plain=True).values()
        found = [{row["this"].python() for row in store.select(query).rows} for query in queries]
        checks = rulepack.check(pack, "urn:test:data", store=store).as_json()["checks"]
        expected = [{row["focus"] for row in check["findings"]} for check in checks]
        assert Counter(map(frozenset, filter(None, found))) == Counter(map(frozenset, filter(None, expected))), seed


def _recursive_shapes(rng):
    """Each shape as a list of (keyword, predicate, shapes, count)."""
    names = [":S0", ":S1", ":S2"]

    def demand():
        kind = rng.choice(["node", "or", "and", "qualified", "class", "minCount"])
        return kind, rng.choice([":p", ":q"]), rng.sample([*names, ":Leaf"], 2), rng.choice([1, 2])

    return {name: [demand(), demand()] for name in names} | {":Leaf": [("class", ":q", [], 0)]}


def _as_turtle(demands):
    def text(kind, predicate, inner, count):
        first, both = "".join(inner[:1]), " ".join(inner)
        parts = {"node": f"sh:node {first}", "or": f"sh:or ({both})", "and": f"sh:and ({both})", "class": "sh:class :A"}
        parts |= {"qualified": f"sh:qualifiedValueShape {first} ; sh:qualifiedMinCount {count}"}
        return f"[ sh:path {predicate} ; {parts.get(kind, 'sh:minCount 1')} ]"

    lines = [f"{name} sh:property {', '.join(text(*own) for own in demands[name])} ." for name in demands]
    return "\n".join([*lines, ":S0 sh:targetSubjectsOf :p, :q . :S1 sh:targetClass :A ."])


def _conforming(demands, graph):
    """Start from everything, and take out what fails until nothing does."""
    holding = {(shape, node) for shape in demands for triple in graph for node in triple}

    def holds(node, kind, predicate, inner, count):
        values = [o for s, p, o in graph if (s, p) == (node, term(predicate))]
        passes = [[(shape, value) in holding for shape in inner] for value in values]
        if kind == "qualified":
            return sum(own[0] for own in passes) >= count
        if kind == "class":
            return all((value, term("rdf:type"), term(":A")) in graph for value in values)
        tests = {"node": lambda own: own[0], "or": any, "and": all}
        return all(map(tests[kind], passes)) if kind in tests else bool(values)

    while failing := {pair for pair in holding if not all(holds(pair[1], *own) for own in demands[pair[0]])}:
        holding -= failing
    return holding


def _linked_data(rng):
    links = {f"{rng.choice(shapes.NODES)} {rng.choice([':p', ':q'])} {rng.choice(shapes.NODES)} ." for _ in range(11)}
    return sorted(links) + [f"{node} a :A ." for node in rng.sample(shapes.NODES, 4)] + [':e :p "text" .']


def test_recursive_shapes_keep_the_largest_conforming_set(store, tmp_path):
    verdicts = Counter()
    for seed in seeds(store, 60, 2):
        rng = Random(seed)
        demands, graph = _recursive_shapes(rng), triples("\n".join(_linked_data(rng)))
        holding = _conforming(demands, graph)
        focus = {(":S0", s) for s, p, _ in graph if p != term("rdf:type")} | {
            (":S1", s) for s, _, o in graph if o == term(":A")
        }
        result = rulepack.check(saved(tmp_path, _as_turtle(demands)), document(graph), store=store)
        assert {(own.check.split()[0], f"<{own.values['focus']}>") for own in result.findings} == focus - holding, (
            f"seed {seed}"
        )
        verdicts.update(pair in holding for pair in focus)
    assert len(verdicts) == 2 or store.dialect.name != "oxigraph"


@pytest.mark.tier(on_servers="usual")
@pytest.mark.parametrize("is_recursive", [False, True])
def test_a_change_gives_the_full_results_of_the_nodes_that_it_reaches(store, tmp_path, is_recursive):
    def results(**changes):
        result = rulepack.check(pack, "urn:test:data", store=store, **changes)
        assert not any("in full" in warning for warning in result.warnings)
        return Counter((own.check, *own.values.items()) for own in result.findings), result

    spared = 0
    for seed in seeds(store, 25 if is_recursive else 60, 1 if is_recursive else 2):
        rng = Random(seed)
        pack = saved(tmp_path, _as_turtle(_recursive_shapes(rng)) if is_recursive else shapes.shapes(rng))
        old, others = (_linked_data(rng) if is_recursive else shapes.data(rng, (), 16) for _ in range(2))
        deleted, added = rng.sample(old, rng.randrange(2)), rng.sample(sorted({*others} - {*old}), 1)
        put(empty(store), "urn:test:data", "\n".join(old))
        before, _ = results()
        put(empty(store), "urn:test:data", "\n".join({*old, *added} - {*deleted}))
        after, _ = results()
        part, _ = results(added=document("\n".join(added)), deleted=document("\n".join(deleted)))
        assert not part - after, f"seed {seed}"
        assert not {row for row in after - before if part[row] <= 0}, f"seed {seed}"
        spared += (after - part).total()
    assert spared or is_recursive
