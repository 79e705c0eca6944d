"""A query that is parsed and written again has the same answers."""

from collections import Counter

import pyoxigraph
import pytest

from rulepack import RulepackError
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.writer import Writer
from tests.graphs import PROLOGUE

DATA = ':a :p :b, 1, -2.5, "x}#"@en ; :l (1 :b) . :b :p :c ; :q """two\nlines""" . :c :q :a ; a :K .'
QUERIES = [
    "SELECT * { ?s :p [ :q ?o ] ; :p -2.5, 'x}#'@en }",
    "SELECT ?o { :a :l (1 ?o) }",
    "SELECT * { ?s ^:q/(:p|:q) ?o }",
    "SELECT * { :a !(:p|^:l) ?o }",
    "SELECT * { ?s (:p/^:q)*/a? ?o }",
    "select $s (count(distinct ?o) as ?n) { $s :p ?o } group by $s having (count(*) > 1) order by desc(?n) limit 5",
    "SELECT * { ?s :p ?o OPTIONAL { ?o :q ?t } MINUS { ?o a :K } FILTER (?o NOT IN (1, :z) && !EXISTS { ?o :l [] }) }",
    'SELECT * { VALUES (?s ?x) { (:b UNDEF) } ?s :q """two\nlines""" BIND (COALESCE(?x, 1+2*-3) AS ?y) }',
    "SELECT (GROUP_CONCAT(STR(?o); separator='|') AS ?all) { { SELECT ?o { :c :q ?o } } FILTER (1 <2) }",
]


@pytest.mark.parametrize("query", QUERIES)
def test_the_same_answers(query):
    store = pyoxigraph.Store()
    store.load(PROLOGUE + DATA, pyoxigraph.RdfFormat.TURTLE)
    written = Writer(lambda atom: f"{atom} .").query(Parser(Source("query", PROLOGUE + query)).query())
    original, again = (
        Counter(frozenset((name, row[name]) for name in found.variables) for row in found)
        for found in map(store.query, (PROLOGUE + query, written))
    )
    assert original == again != Counter()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('SELECT * { ?s ?p "open }', r"not closed\n  query:1:18"),
        ("SELECT * {\n  ?s ?p (1 }", r"never closed\n  query:2:9"),
        ("SELECT * { ?s <relative> ?o }", "not an absolute IRI"),
        ("SELECT * " + "{" * 101 + "}" * 101, "nested more than 100 deep"),
    ],
)
def test_an_error_has_its_place(text, message):
    with pytest.raises(RulepackError, match=message):
        Parser(Source("query", text)).query()
