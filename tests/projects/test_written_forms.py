"""The shapes of a build see the literals of its sources as the files wrote them, as those of `check` do."""

import random

import pytest

import rulepack
from tests.graphs import contents, write_pack
from tests.support import scaled

SHAPES = """:S sh:targetSubjectsOf :quantity, :price ;
  sh:property [ sh:path :quantity ; sh:datatype xsd:integer ; sh:maxCount 1 ] ;
  sh:property [ sh:path :price ; sh:pattern "[.][0-9][0-9]$" ] ."""
PROJECT = (
    'format = 1\n[sources]\none = "one.ttl"\ntwo = "two.ttl"\n[results.all]\npack = "rdfs"\ninputs = ["one", "two"]\n'
)
CHECKED = f'{PROJECT}checks = ["shapes.ttl"]\nfail-on = "never"'
VALUES = [
    ":quantity 5",
    ':quantity "5"^^xsd:int',
    ':quantity "05"^^xsd:integer',
    ":price 7.50",
    ":price 7.5",
    ":price 7.25",
]


def findings(result):
    return sorted((finding.check, str(finding.values.get("value"))) for finding in result.findings)


@pytest.mark.parametrize("seed", range(scaled(6)))
def test_a_build_finds_what_check_finds_after_each_edit(store, seed, tmp_path):
    chance, subjects = random.Random(seed), ["[]", "[]", ":{}", ":{}"] if seed % 2 else [":{}"]

    def source(name):
        return "".join(f"{chance.choice(subjects).format(name)} {value} .\n" for value in chance.sample(VALUES, 3))

    write_pack(tmp_path, {"rulepack.toml": CHECKED, "shapes.ttl": SHAPES, "two.ttl": source("b")})
    for number in range(3):
        write_pack(tmp_path, {"one.ttl": f"{source('a')} :edit :number {number} ."})
        built = rulepack.build(project=tmp_path, store=store)
        checked = rulepack.check(tmp_path / "shapes.ttl", tmp_path / "one.ttl", tmp_path / "two.ttl", rules="rdfs")
        assert built["all"].status == ("updated" if number else "built")
        assert findings(built.checks("all")) == findings(checked)
        assert "urn:rulepack:written" not in str(contents(store, built["one"].graph))


def test_shapes_that_come_later_see_the_written_forms_too(store, tmp_path):
    files = {
        "rulepack.toml": PROJECT,
        "shapes.ttl": SHAPES,
        "one.ttl": f":a {VALUES[1]} .",
        "two.ttl": ":b :quantity 1 .",
    }
    rulepack.build(project=write_pack(tmp_path, files), store=store)
    built = rulepack.build(project=write_pack(tmp_path, {"rulepack.toml": CHECKED}), store=store)
    assert [outcome.status for outcome in built.sources] == ["updated", "current"]
    assert len(built.checks("all").findings) == 1
    assert rulepack.build(project=tmp_path, store=store)["all"].status == "current"
