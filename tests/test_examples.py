import re
import shlex

import pytest

import rulepack
from tests.support import ROOT

RELEASES = ROOT / "examples/releases"


@pytest.mark.tier("usual")
def test_one_pack_chains_the_others(main_store):
    inputs = [RELEASES / f"data/{name}.ttl" for name in ("library-1", "library-2", "shop-1", "shop-2")]
    reports = rulepack.run(RELEASES, *inputs, store=main_store).reports
    assert [row["statements"] for row in reports["changes"]] == [9, 1, 4, 4]
    same = {(row["record"][-2:], row["same_as"][-2:]) for row in reports["same-books"]}
    assert same == {("b1", "p1"), ("b2", "p2"), ("b3", "p3"), ("b4", "p4"), ("b3", "b6")}
    assert {(row["one"][-2:], row["other"][-2:]) for row in reports["agreement"]} == {("b1", "b2"), ("b3", "b6")}
    checked = rulepack.check(RELEASES, *inputs, store=main_store)
    assert checked.passed
    assert [finding.values["title"] for finding in checked.findings] == ["Tide Tables"]


def test_the_command_of_the_example_projects_ci(cli, fuseki, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT / "examples/project")
    command = re.search("run: rulepack (.*)", (ROOT / "examples/project/.github/workflows/checks.yml").read_text())[1]
    command = command.replace("--container fuseki", f"--endpoint {fuseki.url}")
    status, out, _ = cli(*shlex.split(command.replace("checks.xml", str(tmp_path / "checks.xml"))))
    assert (status, out.split("\n")[-2]) == (0, "3 checks, 0 failed, 1 finding")
