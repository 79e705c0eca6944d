"""Where the data is found, and what applications see afterwards."""

import tomllib

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.commands import test as cases
from rulepack.evaluate.progress import Progress
from rulepack.files import patches
from rulepack.packs import catalog
from tests.graphs import EX, PROLOGUE, as_set, canonical, contents, document, put, triples, write_pack
from tests.support.faults import Interrupted
from tests.support.proxy import proxy_for, read_only

SCHEMA, DATA = ":A rdfs:subClassOf :B .", "urn:test:data"


@pytest.mark.parametrize("count", [2, 20])
def test_all_is_every_graph_that_is_not_ours(store, count):
    put(store, "default", SCHEMA)
    for n in range(count):
        put(store, f"urn:test:{n}", f":x{n} a :A . :twice a :A .")
    rulepack.run("rdfs", document(":A rdfs:subClassOf :C . :other a :A ."), store=store, into="urn:test:earlier")
    expected = triples(":twice a :B ." + "".join(f":x{n} a :B ." for n in range(count)))
    for _ in range(2):
        assert contents(store, rulepack.run("rdfs", "all", store=store).into) == expected
    assert rulepack.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "all", store=store).rows == [{"n": count + 2}]
    assert rulepack.explain(f"<{EX}x1> a <{EX}B>", "all", store=store)
    put(store, "urn:test:new", ":new a :A .")
    assert rulepack.update("rdfs", "all", store=store, added="urn:test:new").triples == count + 2


def test_a_file_called_all_wins_and_an_empty_store_is_refused(tmp_path, monkeypatch):
    with pytest.raises(RulepackError, match="holds no data"):
        rulepack.run("rdfs", "all")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "all").write_text(PROLOGUE + SCHEMA + ":x a :A .")
    assert rulepack.run("rdfs", "all").triples == 1


def test_a_stores_own_union_means_all_and_its_switches_are_refused(fuseki):
    put(fuseki, DATA, SCHEMA + ":x a :A .")
    assert [rulepack.run("rdfs", "urn:x-arq:UnionGraph", store=fuseki).triples for _ in range(2)] == [1, 1]
    with pytest.raises(RulepackError, match="implicit> is no graph"):
        rulepack.run("rdfs", "http://www.ontotext.com/implicit", store=fuseki)


def test_with_no_input_an_empty_default_graph_beside_named_ones_stops_each_command(cli, union_store, tmp_path):
    put(union_store, DATA, SCHEMA + ":x a :A .")
    rulepack.run("rdfs", DATA, store=union_store)
    check = write_pack(tmp_path, {"any.rq": "SELECT ?x { ?x a :A }"}) / "any.rq"
    for arguments in (
        ["run", "rdfs"],
        ["update", "rdfs", "--added", DATA],
        ["check", check],
        ["check", check, "--rules", "rdfs"],
        ["query", check],
        ["query", check, "--strategy", "backward"],
        ["explain", f"<{EX}x> a <{EX}B>"],
    ):
        status, _, err = cli(*arguments, "--endpoint", union_store.url)
        assert (status, "give `all`" in err, DATA in err) == (2, True, True), arguments
    assert contents(union_store, "urn:rulepack:rdfs") == triples(":x a :B .")


@pytest.mark.parametrize("given", [[], ["default"], ["all"]])
def test_a_check_after_rules_reads_the_default_graph(cli, endpoint, tmp_path, given):
    put(endpoint, "default", SCHEMA + ":x a :A .")
    write_pack(tmp_path, {"any.rq": "SELECT ?x { ?x a :B }"})
    assert cli("check", tmp_path, *given, "--rules", "rdfs", "--endpoint", endpoint.url)[0] == 1


@pytest.mark.parametrize("count", [1, 20, pytest.param(201, marks=pytest.mark.tier("full"))])
def test_reading_needs_no_right_to_write(endpoint, tmp_path, count):
    put(endpoint, "default", SCHEMA + ":x :price 7.50 .")
    for n in range(count):
        put(endpoint, f"urn:test:{n}", f":x{n} a :A . :twice a :A .")
    query = "SELECT ?x { ?x a/rdfs:subClassOf+ :B }"
    with proxy_for(endpoint.url, read_only) as proxy:
        found = rulepack.check(write_pack(tmp_path, {"any.rq": query}), "all", store=proxy.url).findings
        assert len(found) == len(rulepack.query(PROLOGUE + query, "all", store=proxy.url)) == count + 1
        backward = rulepack.query(PROLOGUE + "SELECT ?x { ?x a :B }", "all", store=proxy.url, strategy="backward")
        assert len(backward) == count + 1
        assert rulepack.explain(f"<{EX}x0> a <{EX}B>", "all", store=proxy.url)


@pytest.mark.parametrize("held", ["", ":zoo a owl:Ontology .", ":any owl:versionIRI :zoo ."])
def test_an_import_that_no_input_holds_is_named(held):
    warnings = rulepack.run("rdfs", document(":mine owl:imports :zoo ."), document(held or SCHEMA)).warnings
    assert [f"imports <{EX}zoo>" in warning for warning in warnings] == [True] * (not held)


@pytest.mark.parametrize("name", catalog.shipped())
def test_applications_see_the_inputs_and_the_result_alone(union_store, name):
    """The run records are there too, but say nothing of the user's resources."""
    pack = catalog.load(name, pytest.fail)
    case = next(case for case in cases.cases_of(pack) if (case.folder / "expected.ttl").exists())
    settings = case.folder / "case.toml"
    given = tomllib.loads(settings.read_text()).get("parameters", {}) if settings.exists() else {}
    job, graphs = cases._job(case, given, print), []
    for role, documents in job.inputs.items():
        for one in documents:
            union_store.load(one, f"urn:test:{role}")
            graphs.append(f"urn:test:{role}")
    named = {role: f"urn:test:{role}" for role in job.inputs if job.inputs[role]}
    result = rulepack.run(name, store=union_store, prefix=job.prefixes, **named, **given)
    foreign = 'FILTER (!STRSTARTS(STR(?p), "urn:rulepack:") && NOT EXISTS { GRAPH <urn:rulepack:runs> { ?s ?p ?o } })'
    seen = as_set(union_store.construct(f"CONSTRUCT {{ ?s ?p ?o }} {{ ?s ?p ?o {foreign} }}"))
    expected = {triple for triple in contents(union_store, result.into, *graphs) if "<urn:rulepack:" not in triple[1]}
    assert canonical(seen) == canonical(expected)


def test_a_kept_graph_reads_as_it_was_written(store, tmp_path):
    odd = "<http://a.test/é?q=1#p>"
    files = {
        "pack.toml": 'format = 1\nupdates = true\n[[stages]]\nsteps = ["keep.ru"]',
        "keep.ru": "ADD {{ data }} TO {{ state.seen }} "
        "{% if updating %} ; ADD {{ earlier.seen }} TO {{ out }} {% endif %}",
    }
    put(store, DATA, first := f":a :p :b ; {odd} 1 ; helper:q 2 .")
    result = rulepack.run(pack := write_pack(tmp_path, files), DATA, store=store)
    kept = f"urn:rulepack:state:seen:{result.into}"
    assert all(predicate.startswith("<urn:rulepack:") for _, predicate, _ in contents(store, kept))
    assert len(rulepack.query(f"SELECT * {{ ?s {odd} 1 }}", kept, store=store)) == 1
    put(store, DATA, ":c :p :d .")
    assert contents(store, rulepack.update(pack, DATA, store=store, added=document(":c :p :d .")).into) == triples(
        first
    )


def test_two_projects_with_a_folder_of_one_name_keep_their_results(tmp_path):
    def run(project, predicate, **options):
        pack = write_pack(tmp_path / project / "rules", {"r.rq": f"CONSTRUCT {{ :a {predicate} :b }} WHERE {{}}"})
        return rulepack.run(pack, document(SCHEMA), store=store, **options)

    store = rulepack.connect()
    first, second = run("hr", ":p"), run("shop", ":q")
    assert (first.into, first.warnings) == ("urn:rulepack:rules", [])
    assert second.into in second.warnings[0]
    assert contents(store, first.into) == triples(":a :p :b .")
    assert (run("hr", ":edited").into, run("shop", ":changed").into) == (first.into, second.into)
    assert run("moved", ":edited").into == run("third", ":r", into=first.into).into == first.into


def test_a_result_does_not_give_a_later_runs_triples(main_store):
    first = rulepack.run("rdfs", document(SCHEMA + ":x a :A ."), store=main_store)
    second = rulepack.run("rdfs", document(SCHEMA + ":y a :A ."), store=main_store)
    assert len(second.graph()) == 1
    with pytest.raises(RulepackError, match="has been replaced"):
        first.graph()


def test_ctrl_c_is_answered_before_the_tidying():
    def interrupt():
        raise KeyboardInterrupt

    store, said = rulepack.connect(), []
    progress = Progress(on_warning=lambda message: said.append((message, bool(store.graphs()))))
    with pytest.raises(KeyboardInterrupt):
        rulepack.run("rdfs", document(SCHEMA + ":x a :A ."), store=Interrupted(store, 3, interrupt), progress=progress)
    assert [("rulepack clean" in message, is_untidy) for message, is_untidy in said] == [(True, True)]
    assert store.graphs() == []


def test_a_patch_row_may_have_short_literals_and_a_graph(tmp_path):
    rows = [":a :n 42 :g .", ":a :is false <urn:g> .", ":a :n 1.5 .", ":a :p :b .", ':a :s "x :y" _:g . # why']
    (tmp_path / "p.rdfp").write_text(f'PA "" "{EX}" .\n' + "".join(f"A {row}\n" for row in rows))
    added, _ = patches.read(tmp_path / "p.rdfp", pytest.fail)
    assert as_set(added.triples()) == triples(":a :n 42, 1.5 ; :is false ; :p :b ; :s 'x :y' .")
