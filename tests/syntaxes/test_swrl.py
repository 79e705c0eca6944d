"""SWRL rules, against values worked out by hand and a plain Python evaluation."""

import gzip
import random

import pytest
import rdflib
from rdflib.collection import Collection

import rulepack
from tests.graphs import canonical, document, inferred, term, triples
from tests.syntaxes.examples import DATA, saved, swrl_file, swrl_rule

SWRL = rdflib.Namespace("http://www.w3.org/2003/11/swrl#")
FUNCTIONS = {
    "add|7|2|1": "10",
    "subtract|7|-2": "9",
    "multiply|7|2|2": "28",
    "divide|7|2": "3.5",
    "integerDivide|-7|2": "-3",
    "mod|-7|2": "-1",
    "pow|3|2": "9",
    "unaryMinus|-7": "7",
    "unaryPlus|7": "7",
    "abs|-7": "7",
    "ceiling|2.1": "3",
    "floor|-2.1": "-3",
    "round|-2.5": "-2",
    "round|2.5": "3",
    "roundHalfToEven|2.5": "2",
    "roundHalfToEven|3.5": "4",
    "booleanNot|true": "false",
    'stringConcat|"a"|1|"b"@en': "a1b",
    'substring|"motor"|2|3': "oto",
    'stringLength|"motor"': "5",
    'normalizeSpace|" a \\t b "': "a b",
    'upperCase|"é"': "É",
    'lowerCase|"É"': "é",
    'substringBefore|"a-b-c"|"-"': "a",
    'substringAfter|"a-b-c"|"-"': "b-c",
    'replace|"a1B2"|"[a-z]"|"x"|"i"': "x1x2",
    'equal|"same"': "same",
    'add|7|"2"': None,
    "divide|7|0": None,
}
TESTS = {
    "equal|2|2.0": True,
    'equal|2|"2"': False,
    'notEqual|2|"2"': True,
    "notEqual|2|2.0": False,
    'lessThan|"a"|"b"': True,
    'lessThan|1|"b"': False,
    "lessThanOrEqual|2|2": True,
    'greaterThan|"2021-01-01"^^xsd:date|"2020-01-01"^^xsd:date': True,
    "greaterThanOrEqual|1|2": False,
    'stringEqualIgnoreCase|"Ab"|"aB"': True,
    'contains|"abc"|"B"': False,
    'containsIgnoreCase|"abc"|"B"': True,
    'startsWith|"abc"|"ab"': True,
    'endsWith|"abc"|"ab"': False,
    'matches|"abc"|"b.$"': True,
    "add|3|1|2": True,
    "add|4|1|2": False,
}


def test_a_built_in_binds_its_first_argument_or_tests_it(store, tmp_path):
    calls = [f"swrlb:{text.replace('|', '|?b|', 1)}" for text in FUNCTIONS]
    rules = [swrl_rule(f"f{n}", [call, ":C ?a"], [f":f{n} ?a ?b"]) for n, call in enumerate(calls)]
    rules += [swrl_rule(f"t{n}", [f"swrlb:{text}", ":C ?a"], [f":t{n} ?a ?a"]) for n, text in enumerate(TESTS)]
    found = {p: o for _, p, o in inferred(saved(tmp_path, "a.ttl", swrl_file(*rules)), ":x a :C .", store)}
    values = {text: found.get(term(f":f{n}")) for n, text in enumerate(FUNCTIONS)}
    assert {text: value and value.split('"')[1].removesuffix(".0") for text, value in values.items()} == FUNCTIONS
    assert {text: term(f":t{n}") in found for n, text in enumerate(TESTS)} == TESTS


def test_each_kind_of_atom(store, tmp_path):
    adult = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"
    text = swrl_file(
        swrl_rule("inverse", ["[ owl:inverseOf :parent ]|?a|?b"], [":child ?a ?b"]),
        swrl_rule("same", [":parent ?a ?b", "same ?b ?c"], [":sameParent ?a ?c"]),
        swrl_rule("different", ["different ?a ?b", ":age ?a ?c"], [":other ?a ?b", "same ?a :z"]),
        swrl_rule("range", [":age ?a ?b", "xsd:byte ?b", f"{adult}|?b", "owl:Thing ?a"], [":Adult ?a"]),
        swrl_rule("value", [':age ?a "300"^^xsd:int'], [":Old ?a"]),
        swrl_rule("fact", [], [":Known :z"]),
        swrl_rule("off", [":age ?a ?b"], [":Never ?a"], "swrla:isRuleEnabled false ;"),
        swrl_rule("too old", [":Old ?a"], []),
    )
    data = ":a :parent :b ; :age 20 . :c owl:sameAs :b ; :age 300 . :d :age 3 . :e owl:differentFrom :d ."
    path = saved(tmp_path, "a.ttl", text)
    expected = (
        ":b :child :a . :a :sameParent :b, :c ; a :Adult . :d :other :e ; owl:sameAs :z . :c a :Old . :z a :Known ."
    )
    assert inferred(path, data, store) == triples(expected)
    result = rulepack.check(path, document(data), store=store)
    assert not result.passed and any("off is switched off" in warning for warning in result.warnings)


def test_all_that_cannot_be_translated_is_named_at_once(tmp_path):
    text = swrl_file(
        swrl_rule("one", ["[ owl:complementOf :C ]|?a"], [":D ?a"]),
        swrl_rule("two", [":C ?a"], ["<http://sqwrl.stanford.edu/ontologies/built-ins/3.4/sqwrl.owl#select> ?a"]),
        swrl_rule("three", [":p ?a ?b", "swrlb:sin ?c ?b"], [":q ?a ?c"]),
        swrl_rule("four", [":p ?a ?b", "swrlb:add ?b ?c 1"], [":q ?a ?c"]),
        swrl_rule("five", [":C ?a"], [":q ?a ?d"]),
    )
    with pytest.raises(rulepack.RulepackError) as caught:
        inferred(saved(tmp_path, "a.ttl", text), DATA)
    words = "anonymous class expression", "SQWRL", "swrlb:sin", "?c, which nothing binds", "nothing binds ?d"
    for word, fault in zip(words, str(caught.value).split("\n\n")[1:], strict=True):
        assert word in fault and "a.ttl:" in fault


def test_owl_rl_says_which_rules_of_its_input_it_does_not_apply(store, tmp_path):
    path = saved(tmp_path, "family.ttl")
    data = document(DATA + ":ancestor owl:inverseOf :descendant . :Shape sh:rule [] .")
    alone, joint = (rulepack.run("owl-rl", path, data, store=store, with_=more) for more in (None, path))
    assert [warning.split(",")[0] for warning in alone.warnings] == [
        "the input holds 3 SWRL rules",
        "the input holds 1 SHACL rule",
    ]
    assert joint.warnings == alone.warnings[1:]
    assert (rdflib.URIRef(term(":dan")[1:-1]), None, rdflib.URIRef(term(":eve")[1:-1])) in joint.graph()


def _rules_of(graph):
    def side(rule, name):
        for atom in Collection(graph, graph.value(rule, SWRL[name])):
            first, second, kind = (graph.value(atom, SWRL[n]) for n in ("argument1", "argument2", "classPredicate"))
            found = (
                (first, rdflib.RDF.type, kind) if kind else (first, graph.value(atom, SWRL.propertyPredicate), second)
            )
            yield tuple(f"?{t}" if (t, rdflib.RDF.type, SWRL.Variable) in graph else t.n3() for t in found)

    return [(list(side(rule, "body")), list(side(rule, "head"))) for rule in graph.subjects(rdflib.RDF.type, SWRL.Imp)]


def _matches(patterns, facts, values):
    if not patterns:
        yield values
    for fact in facts.get(patterns[0][1], ()) if patterns else ():
        more = dict(values)
        if all(
            (more.setdefault(t, own) if t[0] == "?" else t) == own for t, own in zip(patterns[0], fact, strict=True)
        ):
            yield from _matches(patterns[1:], facts, more)


def test_the_relation_ontologys_rules_equal_a_plain_evaluation(store, shared_data):
    path = shared_data / "versions/ro-2025-12-17.owl.gz"
    rules, chance = (
        _rules_of(rdflib.Graph().parse(data=gzip.decompress(path.read_bytes()), format="xml")),
        random.Random(1),
    )
    assert len(rules) == 25
    data = set()
    for body, _ in sorted(rules) * 3:
        names = {t: term(f":i{chance.randrange(40)}") for pattern in body for t in pattern if t[0] == "?"}
        data |= {tuple(names.get(t, t) for t in pattern) for pattern in body}
    known, size = set(data), 0
    while size < len(known):
        size, facts = len(known), {}
        for fact in known:
            facts.setdefault(fact[1], []).append(fact)
        for body, head in rules:
            known |= {tuple(row.get(t, t) for t in own) for row in _matches(body, facts, {}) for own in head}
    assert len(known - data) > 75
    assert canonical(inferred(path, data, store)) == known - data
