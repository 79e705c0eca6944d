"""A GraphDB rule set gives what GraphDB's engine gives with it."""

import pytest

import rulepack
from tests.graphs import EX, as_set, canonical, document, inferred, put
from tests.support.servers import UnavailableError
from tests.syntaxes.examples import DATA, PIE, saved

MORE = DATA + " [] :street :high . :x :ancestor :y . :y :ancestor :x ."


@pytest.mark.tier("usual")
def test_the_result_is_the_engines(store, engine_result, tmp_path):
    result = rulepack.run(saved(tmp_path, "family.pie"), document(MORE), store=store, with_input=True)
    ours = canonical(as_set(result._fetch()))
    assert (ours - engine_result, engine_result - ours) == (set(), set())


@pytest.fixture(scope="module")
def engine(servers, missing, tmp_path_factory):
    try:
        return servers.with_rule_set(saved(tmp_path_factory.mktemp("pie"), "family.pie"))
    except UnavailableError as error:
        return missing("GraphDB's engine", error)


@pytest.fixture(scope="module")
def engine_result(engine):
    put(engine, "default", MORE)
    found = as_set(engine.construct("CONSTRUCT WHERE { ?s ?p ?o }"))
    own_axioms = ("#Property>", "#subPropertyOf>")
    return canonical({triple for triple in found if not any(term.endswith(own_axioms) for term in triple)})


@pytest.mark.tier("usual")
@pytest.mark.parametrize(
    ("fault", "check"), [(":zed :parent :zed .", "own_parent"), (":zed :parent :dan .", "parent_with_age")]
)
def test_a_consistency_rule_finds_what_the_engine_rejects(fault, check, engine, engine_result, store, tmp_path):
    with pytest.raises(rulepack.RulepackError, match=check):
        put(engine, "default", fault)
    path = saved(tmp_path, "family.pie")
    assert rulepack.check(path, document(MORE), store=store).passed
    found = rulepack.check(path, document(MORE + fault), store=store).as_json()["checks"]
    assert {own["name"]: own["findings"] for own in found if own["findings"]} == {check: [{"a": EX + "zed"}]}


def test_a_constraint_that_the_engine_ignores_is_said(tmp_path):
    result = rulepack.run(saved(tmp_path, "a.pie", PIE.replace("blank_node", "blank")), document(MORE))
    assert any("write blank_node" in warning for warning in result.warnings)


def test_undeclared_prefixes_are_named_with_their_lines(tmp_path):
    text = PIE.replace("<e:greets>", "<f:greets>").replace("<e:card>", "<g:card>")
    with pytest.raises(rulepack.RulepackError, match=r"(?s)2 faults.*greeting.*f: .*a.pie:43:.*card.*g: .*a.pie:49:"):
        inferred(saved(tmp_path, "a.pie", text), DATA)
