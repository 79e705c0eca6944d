"""Control flow, run directly and as compiled files."""

import pytest

import rulepack
from rulepack import RulepackError
from tests.graphs import EX, contents, document, put, send_by_hand, snapshot, triples, write_pack

CHAIN = ":a :next :b . :b :next :c . :c :next :d . :a a :Start ."
SEED = "INSERT { GRAPH {{ out }} { ?x a :Seen } } WHERE { GRAPH {{ data }} { ?x a :Start } }"
SPREAD = """INSERT { GRAPH {{ out }} { ?y a :Seen } }
WHERE { GRAPH {{ out }} { ?x a :Seen } GRAPH {{ data }} { ?x :next ?y } }"""
RESULT = "urn:test:result"


def manifest(*stages, top=""):
    return f"format = 1\n{top}\n" + "".join(f"[[stages]]\n{stage}\n" for stage in stages)


FLOWS = {
    "once": ({"pack.toml": manifest('steps = ["seed.ru", "spread.ru"]')}, ":a a :Seen . :b a :Seen ."),
    "until nothing is new": (
        {"pack.toml": manifest('steps = "seed.ru"', 'steps = "spread.ru"\nrepeat = true')},
        ":a a :Seen . :b a :Seen . :c a :Seen . :d a :Seen .",
    ),
    "until an ASK holds": (
        {
            "pack.toml": manifest('steps = "seed.ru"', 'steps = "spread.ru"\nuntil = "done.rq"'),
            "done.rq": "ASK { GRAPH {{ out }} { :c a :Seen } }",
        },
        ":a a :Seen . :b a :Seen . :c a :Seen .",
    ),
    "by the round": (
        {
            "pack.toml": manifest('steps = "note.ru"\nuntil = "done.rq"'),
            "note.ru": "INSERT DATA { GRAPH {{ out }} { :a :round {{ round }} } }",
            "done.rq": "ASK { FILTER ({{ round }} = 3) }",
        },
        ":a :round 1, 2, 3 .",
    ),
    "for each row": (
        {
            "pack.toml": manifest('steps = "note.ru"\nfor-each = "properties.rq"'),
            "properties.rq": "SELECT ?p (COUNT(*) AS ?n) { GRAPH {{ data }} { ?s ?p ?o } } GROUP BY ?p",
            "note.ru": "INSERT DATA { GRAPH {{ out }} { {{ row.p }} :uses {{ row.n + 1 }} } }",
        },
        ":next :uses 4 . rdf:type :uses 2 .",
    ),
    "with all rows": (
        {
            "pack.toml": manifest('steps = "note.ru"\nlet = { found = "properties.rq" }\nwhen = "found"'),
            "properties.rq": "SELECT DISTINCT ?p { GRAPH {{ data }} { ?s ?p ?o } }",
            "note.ru": "INSERT DATA { GRAPH {{ out }} { :a :uses {{ found | length }} } }",
        },
        ":a :uses 2 .",
    ),
    "when": (
        {
            "pack.toml": manifest(
                'steps = "seed.ru"',
                'steps = "spread.ru"\nwhen = "mode == \'far\'"',
                top='[parameters.mode]\nchoices = ["near", "far"]\ndefault = "near"',
            )
        },
        ":a a :Seen .",
    ),
    "nested": (
        {
            "pack.toml": manifest(
                'repeat = true\n[[stages.stages]]\nsteps = "seed.ru"\n[[stages.stages]]\nsteps = "spread.ru"'
            )
        },
        ":a a :Seen . :b a :Seen . :c a :Seen . :d a :Seen .",
    ),
    "using other packs": (
        {
            "pack.toml": manifest(
                'steps = "schema.ru"',
                'use = "rdfs"\ninputs = { data = ["data", "scratch.schema"] }\ninto = "scratch.types"',
                'use = "inner"\ninputs = { data = ["data", "scratch.types"] }',
            ),
            "schema.ru": "INSERT DATA { GRAPH {{ scratch.schema }} { :next rdfs:domain :Start } }",
            "inner/pack.toml": manifest('steps = "../seed.ru"'),
        },
        ":a a :Seen . :b a :Seen . :c a :Seen .",
    ),
    "every form of update": (
        {
            "pack.toml": manifest('steps = "forms.ru"'),
            "forms.ru": """CREATE GRAPH {{ scratch.a }} ; COPY {{ data }} TO {{ scratch.a }} ;
                DELETE WHERE { GRAPH {{ scratch.a }} { ?x a ?class } } ;
                DELETE DATA { GRAPH {{ scratch.a }} { :c :next :d } } ;
                WITH {{ scratch.a }} DELETE { ?x :next ?y } INSERT { ?y :after ?x } WHERE { ?x :next ?y } ;
                INSERT { GRAPH {{ out }} { ?x a :Lost } } WHERE { BIND (:x AS ?x) } ; CLEAR GRAPH {{ out }} ;
                INSERT { GRAPH {{ scratch.a }} { ?x a :First } } USING {{ data }} WHERE { ?x a :Start } ;
                MOVE {{ scratch.a }} TO {{ scratch.b }} ; ADD {{ scratch.a }} TO {{ out }} ;
                ADD {{ scratch.b }} TO {{ out }}""",
        },
        ":b :after :a . :c :after :b . :a a :First .",
    ),
}


@pytest.fixture
def pack(tmp_path):
    return lambda files: write_pack(tmp_path, {"seed.ru": SEED, "spread.ru": SPREAD} | files)


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("way", ["run", "compile"])
def test_flow(store, pack, flow, way):
    files, expected = FLOWS[flow]
    put(store, EX + "data", CHAIN)
    if way == "run":
        rulepack.run(pack(files), EX + "data", store=store, into=RESULT)
    else:
        script = rulepack.compile(pack(files), EX + "data", store=store, into=RESULT)
        assert set(snapshot(store)) == {EX + "data"}
        send_by_hand(script, store)
    assert contents(store, RESULT) == triples(expected)
    assert contents(store, EX + "data") == triples(CHAIN)
    assert set(snapshot(store)) == {EX + "data", RESULT, "urn:rulepack:runs"}


def test_steps_read_the_merge_of_files_graphs_and_the_default_graph(store, pack):
    put(store, "default", ":a a :Start .")
    put(store, EX + "data", ":a :next :b .")
    files, _ = FLOWS["until nothing is new"]
    result = rulepack.run(pack(files), "default", EX + "data", document(":b :next :c ."), store=store)
    assert contents(store, result.into) == triples(":a a :Seen . :b a :Seen . :c a :Seen .")


def test_a_loop_has_a_bound(pack):
    files = {"pack.toml": manifest('steps = "seed.ru"', 'steps = "spread.ru"\nrepeat = true\nmax-rounds = 2')}
    with pytest.raises(RulepackError, match="the stage spread had not ended after 2 rounds"):
        rulepack.run(pack(files), document(CHAIN))


def test_warnings_and_refusals_come_from_queries(store, pack):
    query = 'SELECT (CONCAT("starts at ", STR(?x)) AS ?message) { GRAPH {{ data }} { ?x a :Start } }'
    files = {"pack.toml": manifest('warn = "start.rq"'), "start.rq": query}
    assert rulepack.run(pack(files), document(CHAIN), store=store).warnings == [f"starts at {EX}a"]
    with pytest.raises(RulepackError, match=f"starts at {EX}a"):
        rulepack.run(pack(files | {"pack.toml": manifest('fail = "start.rq"')}), document(CHAIN), store=store)


@pytest.mark.parametrize(
    "text",
    ['say "hi"', "a > b } ; DROP ALL ; #", '" } } ; DROP ALL #', "'''\n\t\\", "\\u0022 } ; DROP ALL #", "{{ out }} 😀"],
)
def test_a_parameter_stays_a_value(store, pack, text):
    files = {
        "pack.toml": manifest('steps = "note.ru"', top='reports = "echo.rq"\nshow = "echo"\n[parameters.text]'),
        "note.ru": "INSERT DATA { GRAPH {{ out }} { :a :says {{ text }} } }",
        "echo.rq": 'SELECT ?text { VALUES ?text { "default" } :a :says ?text }',
    }
    put(store, EX + "data", CHAIN)
    assert rulepack.run(pack(files), EX + "data", store=store, text=text).reports == {"echo": [{"text": text}]}
    assert contents(store, EX + "data") == triples(CHAIN)


@pytest.mark.parametrize("each", ["", '\nfor-each = "rows.rq"'])
@pytest.mark.parametrize(
    "step",
    [
        "DROP ALL",
        "clear named",
        "DROP SILENT DEFAULT",
        "LOAD <http://127.0.0.1:9/x> INTO GRAPH {{ out }}",
        "INSERT { GRAPH {{ out }} { ?s ?p ?o } } WHERE { SERVICE <http://127.0.0.1:9/x> { ?s ?p ?o } }",
        "DELETE WHERE { ?s ?p ?o }",
        "DELETE { GRAPH ?g { ?s ?p ?o } } WHERE { GRAPH ?g { ?s ?p ?o } }",
        "INSERT DATA { :a :b :c }",
        "INSERT DATA { GRAPH :other { :a :b :c } }",
        "MOVE :other TO {{ out }}",
        "WITH :other DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }",
        "DROP GRAPH <urn:rulepack:runs>",
    ],
)
def test_a_step_that_reaches_outside_is_refused_before_anything_is_sent(pack, step, each):
    files = {
        "pack.toml": manifest('steps = "seed.ru"', 'steps = "bad.ru"' + each),
        "rows.rq": "SELECT * { BIND (1 AS ?n) }",
        "bad.ru": step,
    }
    with rulepack.connect() as store:
        store.trace = pytest.fail
        with pytest.raises(RulepackError, match=r"outside the pack's own graphs.*\n.*bad\.ru:2"):
            rulepack.run(pack(files), document(CHAIN), store=store)


def test_the_user_can_allow_other_graphs_but_never_an_input(store, pack):
    put(store, EX + "data", CHAIN)
    files = {"pack.toml": manifest('steps = "note.ru"'), "note.ru": "INSERT DATA { GRAPH :other { :a :b :c } }"}
    rulepack.run(pack(files), EX + "data", store=store, allow_outside=True)
    assert contents(store, EX + "other") == triples(":a :b :c .")
    with pytest.raises(RulepackError, match="writes to an input"):
        rulepack.run(pack(files | {"note.ru": "DROP GRAPH {{ data }}"}), EX + "data", store=store, allow_outside=True)


def test_reports_figures_and_exports_read_the_runs_own_graphs(store, pack, tmp_path):
    top = 'name = "walk"\nreports = "seen.rq"\nfigures = "count.rq"\n[exports]\n".txt" = "list.j2"'
    files = {
        "pack.toml": manifest('steps = "seed.ru"', top=top),
        "seen.rq": """SELECT ?y {
            GRAPH <urn:rulepack:walk> { ?x a :Seen } GRAPH <urn:rulepack:input:data> { ?x :next ?y } }""",
        "count.rq": "SELECT (COUNT(*) AS ?seen) FROM <urn:rulepack:walk> { ?x a :Seen }",
        "list.j2": '{% for row in select("seen") %}{{ row.y }}\n{% endfor %}',
    }
    result = rulepack.run(
        pack(files), document(CHAIN), store=store, into=RESULT, show="seen", output=tmp_path / "a.txt"
    )
    assert result.reports == {"seen": [{"y": EX + "b"}]}
    assert result.summary == {"seen": 1}
    assert (tmp_path / "a.txt").read_text() == f"<{EX}b>\n"
