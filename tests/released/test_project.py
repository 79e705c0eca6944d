"""A project that a release built is current, and is updated rightly after an edit."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

import rulepack
from tests.graphs import snapshot
from tests.released.probes import command, printed

BUILT = sorted(path.parent for path in Path(__file__).parent.glob("*/project.tar.gz"))
pytestmark = pytest.mark.parametrize("release", BUILT, indirect=True, ids=lambda path: path.name)


@pytest.fixture
def built(release, tmp_path, monkeypatch):
    """Moves into a copy of the built project, and gives what the release said of it."""
    project = shutil.copytree(release / "given", tmp_path / "given") / "project"
    with tarfile.open(release / "project.tar.gz") as archive:
        archive.extractall(project, filter="data")
    monkeypatch.chdir(project)
    return json.loads((release / "project.json").read_bytes())


def graphs(folder=".rulepack"):
    with rulepack.connect(path=folder) as store:
        return snapshot(store)


def statuses(build):
    return {outcome.name: outcome.status for outcome in (*build.sources, *build.results)}


def test_it_is_current(built):
    before, runs = graphs(), printed("runs", "--store", ".rulepack")
    build = rulepack.build()
    assert statuses(build) == dict.fromkeys(built["triples"], "current")
    assert {name: build[name].triples for name in built["triples"]} == built["triples"]
    assert build.warnings == []
    assert (graphs(), printed("runs", "--store", ".rulepack")) == (before, runs)


def test_an_edit_gives_what_a_first_build_gives(built):
    before, people = graphs(), Path("data/people.ttl")
    people.write_text(
        people.read_text().replace("ex:ana ex:manager ex:ben ;", "ex:dan ex:manager ex:ana ;")
        + "ex:eve ex:unit ex:sales ."
    )
    assert statuses(rulepack.build()) == dict.fromkeys(built["triples"], "updated") | {"units": "current"}
    rulepack.build(on="other")
    updated, fresh = graphs(), graphs("other-store")
    for found in (updated, fresh):
        found.pop("urn:rulepack:runs", None)
    assert updated == fresh
    assert updated["urn:rulepack:census"] != before["urn:rulepack:census"]
    assert sorted(updated) == [graph for graph in built["graphs"] if graph != "urn:rulepack:runs"]


def test_its_checks_still_guard_it(built):
    before = graphs()
    Path("data/people-more.ttl").write_text("@prefix ex: <http://example.org/> . ex:eve ex:manager ex:eve .")
    assert statuses(rulepack.build()).items() >= {"inferred": "failed", "census": "skipped"}.items()
    assert graphs()["urn:example:inferred"] == before["urn:example:inferred"]


def test_dropping_a_result_drops_the_state_of_the_pack_that_it_uses(built):
    states = [graph for graph in built["graphs"] if graph.endswith(":urn:rulepack:census")]
    assert len(states) == 2
    command("drop", "urn:rulepack:census", "--store", ".rulepack")
    assert graphs().keys().isdisjoint([*states, "urn:rulepack:census"])
