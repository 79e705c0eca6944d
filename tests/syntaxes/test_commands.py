"""What holds for each syntax: the other commands, files as people save them, and damaged ones."""

import random
import re

import pytest

import rulepack
from rulepack.files import Document
from tests.graphs import canonical, contents, document, inferred, put, send_by_hand, term, write_pack
from tests.support import scaled
from tests.syntaxes.examples import DATA, FILES, saved

pytestmark = pytest.mark.parametrize("name", FILES)
GRAPH, OUT = "urn:example:data", "urn:example:out"


def test_the_converted_files_give_the_same(name, store, tmp_path, cli):
    path, folder = saved(tmp_path, name), tmp_path / "converted"
    assert cli("convert", path, "--to", folder)[0] == 0
    assert canonical(inferred(folder, DATA, store)) == canonical(inferred(path, DATA, store))
    chain = (folder / "chain.rq").read_text()
    assert "#+ summary: The ancestors of an ancestor.\n" in chain
    assert re.search(r"CONSTRUCT \{ \?a e?:ancestor \?c \}", chain)
    assert cli("convert", path, "--to", folder)[0] == 0
    (folder / "chain.rq").write_text("# edited")
    assert cli("convert", path, "--to", folder)[0] == 2
    assert (folder / "chain.rq").read_text() == "# edited"


def test_an_update_equals_a_fresh_run(name, store, tmp_path):
    path, gone, new = (
        saved(tmp_path, name),
        ':bob :parent :cat . :eve :street "Low Road" .',
        ":dan :parent :fay ; :age 90 .",
    )
    put(store, GRAPH, DATA)
    rulepack.run(path, GRAPH, store=store, into=OUT)
    store.update(f"PREFIX : {term(':')} DELETE DATA {{ GRAPH <{GRAPH}> {{ {gone} }} }}")
    put(store, GRAPH, new)
    result = rulepack.update(path, GRAPH, store=store, into=OUT, added=document(new), deleted=document(gone))
    assert not result.warnings
    assert canonical(contents(store, OUT)) == canonical(inferred(path, contents(store, GRAPH), store))


def test_compiled_files_give_the_same(name, store, tmp_path):
    path = saved(tmp_path, name)
    put(store, GRAPH, DATA)
    send_by_hand(rulepack.compile(path, GRAPH, store=store, into=OUT), store)
    assert canonical(contents(store, OUT)) == canonical(inferred(path, DATA, store))
    assert any("chain" in own for own in rulepack.compile(path, GRAPH, store=store, into=OUT, plain=True))


def test_a_proof_names_the_rule_with_its_file_and_line(name, tmp_path, cli):
    path = saved(tmp_path, name)
    line = next(n for n, text in enumerate(FILES[name].split("\n"), 1) if re.search(r"chain\b", text))
    status, proof, _ = cli(
        "explain",
        f"{term(':ann')} {term(':ancestor')} {term(':cat')}",
        saved(tmp_path, "data.ttl", DATA),
        "--rules",
        path,
    )
    assert status == 0 and f"(chain, {path}:{line})" in proof.split("\n")[0]


def test_it_is_known_by_its_content(name, tmp_path):
    expected = canonical(inferred(saved(tmp_path, name), DATA))
    assert canonical(inferred(saved(tmp_path, "rules.txt", FILES[name]), DATA)) == expected


def test_it_runs_from_a_folder_and_from_a_manifest(name, tmp_path):
    expected = canonical(inferred(saved(tmp_path / "pack", name), DATA))
    if not name.endswith(".ttl"):
        assert canonical(inferred(tmp_path / "pack", DATA)) == expected
    write_pack(tmp_path / "pack", {"pack.toml": f'format = 1\n[[stages]]\nrules = ["{name}"]'})
    assert canonical(inferred(tmp_path / "pack", DATA)) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_a_file_reads_as_it_was_saved(name, encoding, tmp_path):
    text = FILES[name].replace("Adult", "Majéur").replace("Resident", "Résident")
    (path := tmp_path / "other" / name.upper()).parent.mkdir()
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    found = canonical(inferred(path, DATA))
    assert found == canonical(inferred(saved(tmp_path, name, text), DATA)) and "é" in str(found)


def _has_lines(path):
    """The triples of a file that had to be mended have none."""
    return any(line for _, line in Document.open(path).numbered())


def test_damage_gives_an_error_with_file_and_line(name, tmp_path):
    chance, text, refused = random.Random(23), FILES[name], 0
    pieces = [*"()[]{}<>'\"?:.,-_\\^@#/*! \n\x00é1", "->", "-----", "/*", "Id:", "sum(", "@prefix", "@include "]
    for _ in range(scaled(250)):
        start = chance.randrange(text.find("v:a a") + 1, len(text))
        end = start + chance.choice((0, 1, 1, 3, 20, 10_000))
        path = saved(tmp_path, name, text[:start] + chance.choice(["", *pieces]) + text[end:])
        try:
            files = rulepack.convert(path)
            rulepack.compile(path, GRAPH) if chance.random() < 0.2 and any(
                "CONSTRUCT" in t for t in files.values()
            ) else None
        except rulepack.RulepackError as error:
            refused += 1
            is_mended = "translated" in str(error) and name.endswith(".ttl") and not _has_lines(path)
            assert is_mended or re.search(rf"{name}:\d+|no (SHACL )?rule|data is needed", str(error)), path.read_text()
    assert refused > 0.3 * scaled(250)
