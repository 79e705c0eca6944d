"""A wheel, and an install from a git URL, each run outside the checkout."""

import os
import re
import shutil
import site
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from rulepack.packs import catalog
from tests.support import ROOT

pytestmark = pytest.mark.tier("usual")


def call(*command, folder):
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("way", ["wheel", pytest.param("git", marks=pytest.mark.tier("full"))])
def test_the_main_job(tmp_path, missing, way):
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    options = ["--no-deps", "--no-build-isolation"]
    if way == "wheel":
        call(*pip, "wheel", *options, ROOT, folder=tmp_path)
        [source] = tmp_path.glob("*.whl")
    elif shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        missing("the install from git", "this is no git checkout")
    call(*pip, "install", *options, "--target", "site", source, folder=tmp_path)
    shutil.copy(ROOT / "examples/university/university.ttl", tmp_path)
    # With -S no .pth file is read, so the checkout is out of reach, while the dependencies are not.
    paths = [str(tmp_path / "site"), *site.getsitepackages()]
    program = (
        f"import sys; sys.path[:0] = {paths}; from rulepack import cli, resources; print(resources.ROOT); cli.main()"
    )
    command = [sys.executable, "-IS", "-c", program]
    out = call(*command, "run", "rdfs", "university.ttl", "--html", "p.html", folder=tmp_path)
    assert Path(out.split("\n")[0]).is_relative_to(tmp_path)
    assert "14 triples inferred" in out
    assert (tmp_path / "site/rulepack/_shipped/docker/Dockerfile").is_file()

    call(*command, "init", "demo", folder=tmp_path)
    assert "1 result: 1 built" in call(*command, "build", folder=tmp_path / "demo")
    assert (tmp_path / "demo/.github/workflows/rulepack.yml").is_file()

    package = shutil.copytree(ROOT / "examples/package", tmp_path / "package")
    call(*pip, "install", *options, "--target", "site", package, folder=tmp_path)
    (tmp_path / "kin.ttl").write_text("PREFIX : <http://example.org/family#> :a :parent :b . :b :parent :c .")
    assert "Grandparents" in call(*command, "packs", folder=tmp_path)
    assert "1 triple inferred" in call(*command, "run", "family", "kin.ttl", folder=tmp_path)


@pytest.mark.tier("full")
def test_the_packs_cases_with_the_lowest_versions_allowed(tmp_path, missing):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [re.sub(r">=([^,]+).*", r"==\1", line) for line in declared]
    try:
        call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", *lowest, folder=tmp_path)
    except subprocess.CalledProcessError as error:
        missing("the test of the lowest versions", f"pip could not install them: {error.stderr[-200:]}")
    program = "import click, sys; from rulepack import cli; print(click.__file__); cli.main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", program, "test", *catalog.shipped()], env=environment, capture_output=True, text=True
    )
    assert Path(done.stdout.split("\n")[0]).is_relative_to(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
