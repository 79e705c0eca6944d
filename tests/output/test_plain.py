"""Plain files read as a person would write them, and `run.sh` gives the result of `run`."""

import re
import subprocess
import tomllib

import pytest
from hypothesis import strategies as st

import rulepack
from rulepack.commands import test as cases
from rulepack.commands import upkeep
from rulepack.files import Document
from rulepack.packs import catalog
from tests.graphs import PROLOGUE, canonical, contents, document, put, snapshot, triples, write_pack
from tests.oracles.constructs import model, program
from tests.strategies import pack_of
from tests.support import ROOT, lubm
from tests.support.properties import on_stores, sampled

DATA, INTO = "urn:test:data", "urn:test:result"
NEEDS_DATA = {"contexts", "keys", "link", "n2r"}


def run_sh(folder, store, check=True):
    updates = f"{store.url}/statements" if store.dialect.name == "graphdb" else f"{store.url}/update"
    done = subprocess.run(["sh", "run.sh", store.url, updates], cwd=folder, capture_output=True, text=True)
    assert not (check and done.returncode), done.stderr[-2000:]
    return done


def send(files, store):
    """The updates of a pack of rules, as a person might send them: each twice, and loops long enough."""
    lines = files["run.sh"].partition("\nround() ")[2].split("\n")
    loop = None
    for line in map(str.strip, lines):
        if line.startswith("send "):
            for _ in range(2):
                store.update(files[line[5:]])
            loop = loop if loop is None else [*loop, files[line[5:]]]
        elif line.startswith("while"):
            loop = []
        elif line == "done":
            before = None
            while before != (before := store.select("SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } }").plain):
                for text in loop:
                    store.update(text)
            loop = None


def loaded(case, store):
    """The keywords that run a case on graphs of the store."""
    settings = case.folder / "case.toml"
    given = tomllib.loads(settings.read_text()).get("parameters", {}) if settings.exists() else {}
    job = cases._job(case, given, lambda _: None)
    for role, documents in job.inputs.items():
        for one in documents:
            store.load(one, f"urn:test:{role}")
    return {role: f"urn:test:{role}" for role in job.inputs if job.inputs[role]} | given | {"prefix": job.prefixes}


def normal(store, graph):
    return cases._canonical(cases._normal(store.construct(f"CONSTRUCT FROM <{graph}> WHERE {{ ?s ?p ?o }}"), 6))


CASES = [case for name in catalog.shipped() for case in cases.cases_of(catalog.load(name, print))]
WITH_RESULTS = [case for case in CASES if (case.folder / "expected.ttl").exists() and "illegal" not in case.name]
ONE_A_PACK = list({case.pack.name: case for case in WITH_RESULTS}.values())


@pytest.mark.parametrize("case", sampled(ONE_A_PACK), ids=lambda case: case.name)
def test_run_sh_gives_the_result_of_run(endpoint, case, tmp_path):
    name, keywords = case.pack.name, loaded(case, endpoint)
    inputs = snapshot(endpoint)
    at_hand = {"store": endpoint} if name in NEEDS_DATA else {}
    files = rulepack.compile(name, plain=True, into=INTO, to=tmp_path, **at_hand, **keywords)
    assert not re.search(r"urn:rulepack:(runs|scratch|passing|vocab#token)|\?rp_", "".join(files.values()))
    run_sh(tmp_path, endpoint)
    assert all(graph.startswith(INTO) for graph in snapshot(endpoint).keys() - inputs.keys())
    result = rulepack.run(name, store=endpoint, show=list(case.pack.reports), **keywords)
    assert normal(endpoint, INTO) == normal(endpoint, result.into)
    for report, rows in result.reports.items():
        assert len(endpoint.select(files[f"reports/{report}.rq"]).rows) == len(rows), report
    endpoint.update(re.search(r"\n    (DROP .*)", files["README.md"])[1])
    upkeep.drop(endpoint, f"<{result.into}>")
    assert snapshot(endpoint) == inputs


@pytest.mark.tier("usual")
@pytest.mark.parametrize("source", [DATA, "default"])
@pytest.mark.parametrize("case", sampled(c for c in WITH_RESULTS if c.pack.rules), ids=lambda case: case.name)
def test_rules_need_no_data_and_can_be_sent_twice(case, source):
    store = rulepack.connect()
    keywords = loaded(case, store) | {"data": source}
    store.update(f"MOVE <{DATA}> TO DEFAULT" if source == "default" else "")
    send(rulepack.compile(case.pack.name, plain=True, into=INTO, **keywords), store)
    assert normal(store, INTO) == normal(store, rulepack.run(case.pack.name, store=store, **keywords).into)


@on_stores(40, 3, servers=("fuseki", "graphdb"), seed=st.integers(0, 10**6), source=st.sampled_from([DATA, "default"]))
def test_random_programs(store, seed, source):
    rules, graph, _ = program(seed)
    put(store, source, graph)
    with pack_of([PROLOGUE + rule.text for rule in rules]) as pack:
        send(rulepack.compile(pack, source, plain=True, into=INTO, store=store), store)
    assert contents(store, INTO) == model(rules, graph) - graph


@pytest.mark.parametrize("plain", [True, False])
def test_the_example_project(endpoint, tmp_path, plain):
    rules, data = ROOT / "examples/project/rules", ROOT / "examples/project/data.ttl"
    rulepack.compile(rules, data, plain=plain, into=INTO, to=tmp_path)
    for _ in range(2):
        run_sh(tmp_path, endpoint)
        assert contents(endpoint, INTO) == contents(endpoint, rulepack.run(rules, data, store=endpoint).into) != set()


@pytest.mark.parametrize("plain", [True, False])
def test_run_sh_leaves_a_graph_of_the_users_alone(fuseki, tmp_path, plain):
    put(fuseki, DATA, ":a owl:sameAs :b .")
    put(fuseki, INTO, ":my :own :triple .")
    rulepack.compile("same-as", DATA, plain=plain, into=INTO, to=tmp_path)
    done = run_sh(tmp_path, fuseki, check=False)
    assert (done.returncode, "holds triples that" in done.stderr) == (2, True)
    assert contents(fuseki, INTO) == triples(":my :own :triple .")


def test_steps_can_be_sent_again_in_any_order(tmp_path):
    steps = {
        "a.ru": "# One card each.\n"
        "INSERT { GRAPH {{ scratch.cards }} { ?x :card [] } } WHERE { GRAPH {{ data }} { ?x a :A } }",
        "b.ru": "ADD {{ scratch.cards }} TO {{ out }} ;\n# No longer needed.\nDROP GRAPH {{ scratch.cards }}",
    }
    pack = write_pack(tmp_path, {"pack.toml": 'format = 1\n[[stages]]\nsteps = ["*.ru"]', **steps})
    files, store = rulepack.compile(pack, DATA, plain=True, into=INTO), rulepack.connect()
    put(store, DATA, ":x a :A .")
    for name in ("01-a.ru", "01-a.ru", "02-b.ru", "03-tidy.ru", "01-a.ru", "02-b.ru"):
        store.update(files[name])
    assert canonical(contents(store, INTO)) == canonical(triples(":x :card [] ."))
    assert "First send the files before it, up to 01-a.ru" in files["02-b.ru"].split("\n")[0]
    assert "# One card each." in files["01-a.ru"]
    assert "# No longer needed." in files["02-b.ru"]


def test_a_rule_keeps_its_authors_words(tmp_path):
    rule = """#+ summary: Bosses manage.
#+ source: The handbook
# Asked for by HR.
PREFIX staff: <http://staff.test/>
PREFIX unused: <http://unused.test/>
CONSTRUCT { ?boss staff:manages ?person }
WHERE {
  # The direct one only.
  ?person staff:boss ?boss ; a staff:Employee .
}
"""
    (tmp_path / "manages.rq").write_text(rule)
    assert rulepack.compile(tmp_path, DATA, plain=True, into=INTO)["01-manages.ru"] == (
        """# Bosses manage. The handbook.
# Asked for by HR.
PREFIX staff: <http://staff.test/>

INSERT { GRAPH <urn:test:result> { ?boss staff:manages ?person } }
USING <urn:test:data>
USING <urn:test:result>
WHERE {
  # The direct one only.
  ?person staff:boss ?boss ; a staff:Employee .
  FILTER NOT EXISTS { ?boss staff:manages ?person }
}
"""
    )


@pytest.mark.parametrize("source", [DATA, "default"])
def test_the_files_are_short(source):
    rdfs, owl = (rulepack.compile(pack, source, plain=True) for pack in ("rdfs", "owl-rl"))
    assert max(text.count("\n") for name, text in rdfs.items() if name.endswith(".ru")) <= 16
    suffixes = (".ru", ".rq") if source == DATA else ".ru"
    assert sum(len(text.encode()) for name, text in owl.items() if name.endswith(suffixes)) < 60_000


def test_rdfs9_alone_on_lubm(shared_data):
    store = rulepack.connect()
    for path in lubm.files(shared_data):
        store.load(Document.open(path), DATA)
    [text] = (text for name, text in rulepack.compile("rdfs", DATA, plain=True, into=INTO).items() if "rdfs9" in name)
    store.update(text)
    query = (
        "CONSTRUCT { ?x a ?d } FROM <urn:test:data> { ?c rdfs:subClassOf ?d . ?x a ?c FILTER NOT EXISTS { ?x a ?d } }"
    )
    assert len(contents(store, INTO)) == len(set(store.construct(PROLOGUE + query))) > 10_000


@pytest.mark.tier("full")
def test_a_chain_longer_than_those_written_is_found(fuseki, tmp_path):
    steps = "".join(f":n{n} :p :n{n + 1} ." for n in range(5))
    put(fuseki, DATA, f":far owl:propertyChainAxiom ( :p :p :p :p :p ) . {steps}")
    rulepack.compile("owl-rl", DATA, plain=True, into=INTO, to=tmp_path)
    assert "chain-beyond.rq: 5" in run_sh(tmp_path, fuseki, check=False).stderr
    rulepack.compile("owl-rl", DATA, plain=True, into=INTO, to=tmp_path, store=fuseki)
    run_sh(tmp_path, fuseki)
    assert triples(":n0 :far :n5 .") <= contents(fuseki, INTO)


@pytest.mark.parametrize("plain", [True, False])
def test_negations_beside_rdfs_take_their_turns_by_the_schema(fuseki, tmp_path, plain):
    rules = {
        "a.rq": "CONSTRUCT { ?x a :Fine } WHERE { ?x :name ?n FILTER NOT EXISTS { ?x a :Flagged } }",
        "b.rq": "CONSTRUCT { ?x a :Idle } WHERE { ?x :name ?n FILTER NOT EXISTS { ?x a :Busy } }",
    }
    data = document(
        ":Idle rdfs:subClassOf :Flagged . :Cook rdfs:subClassOf :Busy . :a :name 1 ; a :Cook . :b :name 2 ."
    )
    pack = write_pack(tmp_path / "mine", rules)
    rulepack.compile(pack, data, with_="rdfs", plain=plain, into=INTO, to=tmp_path / "out")
    run_sh(tmp_path / "out", fuseki)
    assert contents(fuseki, INTO) == triples(":a a :Busy, :Fine . :b a :Idle, :Flagged .")
    assert "ordered without the schema" in rulepack.compile(pack, DATA, with_="rdfs", plain=True)["README.md"]


def test_checks_alone_compile_and_a_later_compile_replaces_only_its_own(cli, tmp_path):
    assert cli("compile", "owl-rl", DATA, "--plain", "--to", tmp_path)[0] == 0
    (tmp_path / "07-mine.ru").write_text("mine")
    checks = ROOT / "examples/project/checks"
    assert cli("compile", checks, DATA, "--plain", "--to", tmp_path)[0] == 0
    found = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")}
    assert found == {"README.md", "07-mine.ru", *(f"checks/{path.name}" for path in checks.iterdir())}
    assert all(f"FROM <{DATA}>" in path.read_text() for path in (tmp_path / "checks").iterdir())
