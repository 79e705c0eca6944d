import random

import pyoxigraph
import pytest
from hypothesis import strategies as st

import rulepack
from rulepack import RulepackError
from tests.graphs import EX, as_set, document, inferred, term
from tests.oracles.contexts import TYPE, most_specific
from tests.support import ROOT
from tests.support.properties import on_stores

JUICES = ROOT / "examples/juices/juices.ttl"


def links_of(result):
    """Each link as its pair and its context's edges."""
    values = {(s, p): o for s, p, o in result}
    contexts = {s: set() for s, _, o in result if o == term("ctx:Context")}
    for context, edge in ((s, o) for s, p, o in result if p == term("ctx:edge")):
        contexts[context].add(tuple(values[edge, term(f"ctx:{part}")] for part in ("domain", "property", "range")))
    order = {(s, o) for s, p, o in result if p == term("ctx:moreSpecificThan")}
    assert order == {(one, other) for one in contexts for other in contexts if contexts[one] > contexts[other]}
    links = [(frozenset((s, o)), frozenset(contexts[p])) for s, p, o in result if p in contexts]
    assert len(links) == len(set(links))
    return set(links)


def random_graph(seed, shape):
    """Trees have nodes of their own, and `shared` and `cyclic` data draw them from a pool."""
    chance, graph = random.Random(seed), set()
    schema = {"T": [("p", None), ("has", "A"), ("has", "B")], "A": [("in", "M"), ("p", None)], "B": [("in", "M")]}
    schema["M"] = [("v", None), ("u", None)] if shape != "cyclic" else [("v", None), ("back", "T")]

    def node(kind, name):
        if (term(f":{name}"), TYPE, term(f":{kind}")) not in graph:
            graph.add((term(f":{name}"), TYPE, term(f":{kind}")))
            for name_of_property, target in schema[kind]:
                for number in range(chance.choice([0, 1, 1, 1, 1, 1, 1, 2])):
                    child = f"{name}{target}{number}" if shape == "tree" else f"{target}{chance.randrange(3)}"
                    value = node(target, child) if target else f'"{chance.choice("aaab")}"'
                    graph.add((term(f":{name}"), term(f":{name_of_property}"), value))
        return term(f":{name}")

    for number in range(4):
        node("T", f"T{number}")
    return graph


constraints = st.fixed_dictionaries(
    {},
    optional={
        "unwanted": st.sampled_from([[":p"], [":u"]]),
        "one_way": st.just([":in"]),
        "necessary": st.sampled_from([[":p"], [":v"], [":in"]]),
        "together": st.just([":v", ":u"]),
    },
)


@on_stores(
    40,
    6,
    seed=st.integers(0, 10**6),
    shape=st.sampled_from(["tree", "shared", "cyclic"]),
    both=st.booleans(),
    given=constraints,
)
def test_equals_brute_force(store, seed, shape, both, given):
    graph, given = random_graph(seed, shape), {name: list(map(term, names)) for name, names in given.items()}
    flags = {
        "class_": term(":T"),
        "direction": "both" if both else "out",
        "unwanted": [*given.get("unwanted", ()), *(f"^{name}" for name in given.get("one_way", ()))],
        "necessary": given.get("necessary"),
        "together": [given["together"]] if "together" in given else None,
    }
    assert links_of(inferred("contexts", graph, store, **flags)) == most_specific(graph, term(":T"), both, **given)


def authors_links(path):
    """Their format gives each property's domains and ranges, so the edges are compared in that form."""
    quads = list(pyoxigraph.parse(path=path))
    return {
        (
            frozenset((str(link.subject), str(link.object))),
            frozenset(
                as_set(q.triple for q in quads if q.graph_name == link.graph_name and "rdf-schema" in q.predicate.value)
            ),
        )
        for link in quads
        if link.predicate.value.endswith("identiConTo")
    }


@pytest.mark.parametrize(
    ("name", "target", "direction"),
    [
        ("processes", "http://www.ria.fr/figure1#Processus", "out"),
        ("processes", "http://www.ria.fr/figure1#Processus", "both"),
        ("medicines", "http://www.ria.fr/figure2#Medicament", "both"),
    ],
)
def test_the_authors_outputs(main_store, shared_data, name, target, direction):
    result = rulepack.run(
        "contexts", shared_data / f"contexts/{name}.owl", store=main_store, class_=target, direction=direction
    )
    ours = {
        (pair, frozenset(t for d, p, r in edges for t in ((p, term("rdfs:domain"), d), (p, term("rdfs:range"), r))))
        for pair, edges in links_of(as_set(result._fetch()))
    }
    assert ours == authors_links(shared_data / f"contexts/{name}.authors-output.trig")


def test_cellextradry(main_store, shared_data):
    options = {"class_": "http://opendata.inra.fr/PO2/mixture", "unwanted": "rdf:type", "store": main_store}
    result = rulepack.run("contexts", shared_data / "contexts/cellextradry-sample.rdf.gz", **options)
    assert (result.summary["links"], result.summary["contexts"]) == (343, 7)
    assert any("(mixture, {}, {isComposedOf})" in row["notation"] for row in result.reports["contexts"])


def test_subclasses_count_under_the_most_general_class_with_instances(main_store):
    graph = """:Cider rdfs:subClassOf :Drink . :Pear rdfs:subClassOf :Fruit .
        :a a :Drink ; :of [ a :Pear ] . :b a :Cider ; :of [ a :Pear ] . :c a :Drink ; :of [ a :Fruit ] ."""
    made_of, drink, fruit = (
        (term(f":{d}"), term(p), term(r))
        for d, p, r in (
            ("Drink", ":of", ":Fruit"),
            ("Drink", "rdf:type", "rdfs:Literal"),
            ("Fruit", "rdf:type", "rdfs:Literal"),
        )
    )
    found = links_of(inferred("contexts", graph, main_store, class_=EX + "Drink"))
    assert {("".join(sorted(name[-2] for name in pair)), edges) for pair, edges in found} == {
        ("ab", frozenset({made_of, fruit})),
        ("ac", frozenset({made_of, drink})),
        ("bc", frozenset({made_of})),
    }


@pytest.mark.parametrize(
    ("one", "other", "flags"),
    [
        ('"Red"', '"rED"', {"normalise": "case"}),
        ('" a  b"', '"a b "', {"normalise": "spaces"}),
        ('"1.50"', "1.5e0", {"normalise": "number"}),
        ('"1,5"', "1.5", {"normalise": "comma"}),
        ("1.234", "1.2349", {"digits": 2}),
    ],
)
def test_literals_are_normalised_on_request(main_store, one, other, flags):
    graph = f':a a :T ; :p {one} ; :q "x" . :b a :T ; :p {other} ; :q "y" .'
    sizes = [
        [len(edges) for _, edges in links_of(inferred("contexts", graph, main_store, class_=EX + "T", **given))]
        for given in ({}, flags)
    ]
    assert sizes == [[0], [1]]


def test_one_context_and_one_pair(store):
    options = {"store": store, "class_": ":Juice", "show": ["links", "differences"]}
    result = rulepack.run(
        "contexts", JUICES, edge=[":colour", ":Juice :contains :Strawberry", ":hasMass", ":unit"], **options
    )
    assert [(row["one"][-6:], row["other"][-6:]) for row in result.reports["links"]] == [
        ("market", "picnic"),
        ("market", "summer"),
    ]
    result = rulepack.run("contexts", JUICES, pair=":summer :picnic", **options)
    assert len(result.reports["links"]) == 2
    assert [(row["path"], row["has"]) for row in result.reports["differences"]] == [
        ("contains (Banana) / hasMass (Mass) / value", value) for value in (90, 60)
    ]


def test_a_planted_rule_is_found(main_store):
    chance = random.Random(1)
    rows = [[chance.randrange(2) for _ in "abc"] for _ in range(24)]
    graph = "".join(f":n{n} a :T ; :a {a} ; :b {b} ; :c {c} . " for n, (a, b, c) in enumerate(rows))
    graph += "".join(f":n{n} :q {2 * a + b} . " for n, (a, b, _) in enumerate(rows) if n)
    result = rulepack.run("contexts", document(graph), store=main_store, class_=EX + "T", predict=EX + "q")
    names = {row["context"]: frozenset(row["notation"]) & set("abc") for row in result.reports["contexts"]}
    for rule in result.reports["rules"]:
        columns = ["abc".index(name) for name in names[rule["context"]]]
        pairs = [(x, y) for n, x in enumerate(rows) for y in rows[1:n] if all(x[c] == y[c] for c in columns)]
        assert (rule["support"], rule["precision"]) == (
            len(pairs),
            pytest.approx(sum(x[:2] == y[:2] for x, y in pairs) / len(pairs)),
        )
    assert names[result.reports["rules"][0]["context"]] == {"a", "b"}
    assert result.reports["predictions"] == [
        {"instance": EX + "n0", "property": EX + "q", "value": 2 * rows[0][0] + rows[0][1]}
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"max_contexts": 2}, r"more than 2 contexts\n.*--unwanted '<http://example.org/juices#"),
        ({"max_pairs": 9}, "the 5 instances.*more than 9 pairs"),
        ({"pair": ":summer :nobody"}, "two instances"),
    ],
)
def test_it_stops_at_its_bounds(main_store, flags, message):
    with pytest.raises(RulepackError, match=message):
        rulepack.run("contexts", JUICES, store=main_store, class_=":Juice", **flags)
