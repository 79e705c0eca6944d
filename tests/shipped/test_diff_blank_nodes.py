"""Blank nodes compare by structure, and patches turn the old version into the new."""

import random
import urllib.request

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack.files import Document
from tests.graphs import as_set, canonical, contents, document, put, term
from tests.support import empty, scaled
from tests.support.properties import sampled

TARGET = "urn:test:patched"
PAIRS = {
    "schema.org": ("schemaorg-28.1.ttl.gz", "schemaorg-29.0.ttl.gz", (463, 10), (0, 0)),
    "ro": ("ro-2024-04-24.owl.gz", "ro-2025-12-17.owl.gz", (806, 210), (73, 17)),
    "brick": ("brick-1.1.0-rc1.ttl.gz", "brick-1.1.0.ttl.gz", (1838, 902), (64, 82)),
}
BLANKS = [f"_:b{number}" for number in range(7)]
IRIS = [term(":a"), term(":b")]
edges = st.tuples(
    st.sampled_from(BLANKS + IRIS), st.sampled_from([term(":p"), term(":q")]), st.sampled_from([*BLANKS, *IRIS, '"x"'])
)


def reserialised(graph):
    """The same triples in another order, with other labels."""
    lines = [
        " ".join(f"_:copy{part[2:]}" if part.startswith("_:") else part for part in t) + " ." for t in sorted(graph)
    ]
    random.Random(1).shuffle(lines)
    return "\n".join(lines)


def changed(result):
    return result.summary["added"], result.summary["deleted"]


def patched(store, old, new, folder):
    """The run, after making sure that its patch turns old into new in this store."""
    result = rulepack.run("diff", old, new, store=empty(store), output=folder / "patch.ru", patch_graph=TARGET)
    store.load(old, TARGET)
    store.load(new, "urn:test:wanted")
    store.update((folder / "patch.ru").read_text(encoding="utf-8"))
    assert result.warnings or canonical(contents(store, TARGET)) == canonical(contents(store, "urn:test:wanted"))
    return result


@pytest.mark.parametrize("name", sampled(PAIRS))
def test_releases_differ_by_the_known_counts_and_are_patched(name, main_store, shared_data, tmp_path):
    *files, ground, roots = PAIRS[name]
    result = patched(main_store, *(Document.open(shared_data / "versions" / file) for file in files), tmp_path)
    figures = [
        [result.summary.get(side + kind, 0) for kind in ("", "-with-blank-nodes", "-roots")]
        for side in ("added", "deleted")
    ]
    assert tuple(total - blank for total, blank, _ in figures) == ground
    assert tuple(found for _, _, found in figures) == roots
    assert result.warnings == []


@pytest.mark.parametrize("name", sampled(["ro", "brick"]))
def test_a_release_does_not_differ_from_itself(name, main_store, shared_data):
    path = shared_data / "versions" / PAIRS[name][1]
    result = rulepack.run("diff", path, document(reserialised(as_set(Document.open(path).triples()))), store=main_store)
    assert (result.triples, result.warnings) == (0, [])


def test_random_graphs_equal_themselves_and_are_patched(main_store, tmp_path):
    @settings(max_examples=scaled(15 if main_store.dialect.name == "oxigraph" else 2))
    @given(st.sets(edges, min_size=3, max_size=10), st.sets(edges, max_size=2), st.sets(edges, max_size=2))
    def holds(common, deleted, added):
        old, new = common | deleted, common | added
        result = patched(main_store, document(old), document(reserialised(new)), tmp_path)
        assert result.warnings or (result.triples == 0) == (canonical(old) == canonical(new))
        assert rulepack.run("diff", document(old), document(reserialised(old)), store=main_store).triples == 0

    holds()


LONG = " ".join(map(str, range(40)))
SHARED = ":a :p _:x . _:x :q [ :r 1 ] ."
EDITS = {
    "the smaller of two": (":s :p [ :q 1 ], [ :q 1 ; :r 2 ] .", ":s :p [ :q 1 ; :r 2 ] .", (0, 2)),
    "one of three twins": (":s :p [ :q 1 ], [ :q 1 ], [ :q 1 ] .", ":s :p [ :q 1 ], [ :q 1 ] .", (0, 2)),
    "twins below": (":s :p [ :q [], [] ], [ :q [] ] .", ":s :p [ :q [] ] .", (0, 3)),
    "an orphan": ("[ :q 1 ] . :s :p [ :q 1 ] . :t :q 1 .", ":s :p [ :q 1 ] . :t :q 1 .", (0, 1)),
    "one more parent": (SHARED, SHARED + " :b :p _:x .", (1, 0)),
    "no longer shared": (SHARED + " :b :p _:x .", SHARED + " :b :p [ :q [ :r 1 ] ] .", (3, 1)),
    "a list's order": (f":s :p ( {LONG} 1 2 ) .", f":s :p ( {LONG} 2 1 ) .", (85, 85)),
    "beside a named cycle": (
        "_:a :n 1 ; :k _:b . _:b :n 2 ; :k _:a . :s :p _:a .",
        "_:a :n 1 ; :k _:b . _:b :n 2 ; :k _:a . :s :p _:a . :t :p _:a .",
        (1, 0),
    ),
    "one of two rings": ("_:a :p _:a . _:b :p _:c . _:c :p _:b .", "_:a :p _:a .", (0, 2)),
}


@pytest.mark.tier("usual")
@pytest.mark.parametrize("name", EDITS)
def test_an_edit_changes_no_more_than_it_must(name, store, tmp_path):
    old, new, expected = EDITS[name]
    result = patched(store, document(old), document(new), tmp_path)
    assert (changed(result), result.warnings) == (expected, [])


def test_graphs_that_colours_cannot_tell_apart_give_a_warning(main_store):
    def ring(step):
        return document("".join(f"_:n{n} :p _:n{(n + 1) % 6} ; :q _:n{(n + step) % 6} . " for n in range(6)))

    result = rulepack.run("diff", ring(2), ring(3), store=main_store)
    assert "without proof" in result.warnings[0]
    assert result.summary["cycles-equal-without-proof"] == 1


def test_versions_may_hold_the_very_same_blank_nodes(store):
    put(store, "urn:test:old", ":s :p [ :q 1 ], [ :q 2 ] .")
    store.update("COPY <urn:test:old> TO <urn:test:new>")
    store.update("DELETE WHERE { GRAPH <urn:test:new> { ?node ?property 2 } }")
    assert changed(rulepack.run("diff", "urn:test:old", "urn:test:new", store=store)) == (1, 2)


def test_a_patch_names_no_graph_unless_asked(tmp_path):
    old, new = SHARED + ' :b :p _:x ; :q "a\\\\b" .', SHARED + ' :c :p [ :q "}\\n" ] .'
    rulepack.run("diff", document(old), document(new), output=tmp_path / "patch.ru", detail="counts")
    store = rulepack.connect()
    put(store, "default", old)
    store.update((tmp_path / "patch.ru").read_text(encoding="utf-8"))
    assert canonical(as_set(store.construct("CONSTRUCT WHERE { ?s ?p ?o }"))) == canonical(new)
    assert store.graphs() == []


@pytest.mark.tier("full")
def test_jena_applies_the_rdf_patch(main_store, fuseki, shared_data, tmp_path):
    old, new = (Document.open(shared_data / "versions" / file) for file in PAIRS["schema.org"][:2])
    result = rulepack.run("diff", old, new, store=main_store, output=tmp_path / "patch.rdfp", patch_graph=TARGET)
    assert result.warnings == []
    fuseki.load(old, TARGET)
    body, headers = (tmp_path / "patch.rdfp").read_bytes(), {"Content-Type": "application/rdf-patch"}
    urllib.request.urlopen(urllib.request.Request(fuseki.name, body, headers), timeout=60).close()
    assert contents(fuseki, TARGET) == as_set(new.triples())


def test_the_rdf_patch_warns_of_blank_nodes(main_store, tmp_path):
    old, new = document(":s :p [ :q 1 ] ."), document(":s :p :o .")
    result = rulepack.run("diff", old, new, store=main_store, output=tmp_path / "patch.rdfp")
    assert "leaves out 2 changed triple" in result.warnings[0]
    lines = (tmp_path / "patch.rdfp").read_text(encoding="utf-8").splitlines()
    assert lines[1:] == ["TX .", f"A {term(':s')} {term(':p')} {term(':o')} .", "TC ."]


def listed(members):
    return document(f":s :p ( {' '.join(members)} ) ; :q ( {' '.join(members[:20])} ) .")


def test_the_rounds_for_a_list_do_not_follow_its_length(store):
    members = [f"[ :n {number} ]" if number % 7 == 0 else f":m{number % 50}" for number in range(200)]
    assert changed(rulepack.run("diff", listed(members), listed(members), store=store)) == (0, 0)
    swapped = [*members[:150], members[151], members[150], *members[152:]]
    result = rulepack.run("diff", listed(members), listed(swapped), store=store)
    assert changed(result) == (1 + 2 * 200 + 29, 1 + 2 * 200 + 29)
    assert max(step.rounds for step in result.steps) <= 5
    assert not any("urn:rulepack:cell" in part for triple in contents(store, result.into) for part in triple)


def test_long_lists_that_share_a_tail_or_close_a_ring_are_patched(main_store, tmp_path):
    def cells(name, end):
        links = [f"_:{name}{n} rdf:first {n % 3} ; rdf:rest _:{name}{n + 1} ." for n in range(19)]
        return " ".join([*links, f"_:{name}19 rdf:rest {end} ."])

    common = f":s :p _:a0, _:b0 . {cells('a', '_:t0')} {cells('t', 'rdf:nil')} {cells('r', '_:r0')}"
    old, new = (document(f"{common} {cells('b', end)}") for end in ("_:t0", "rdf:nil"))
    assert min(changed(patched(main_store, old, new, tmp_path))) > 0
