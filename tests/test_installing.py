"""A wheel, and an install from a git URL, each run outside the checkout."""

import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


def call(*command, folder):
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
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
    out = call(
        sys.executable, "-IS", "-c", program, "run", "rdfs", "university.ttl", "--html", "p.html", folder=tmp_path
    )
    assert Path(out.split("\n")[0]).is_relative_to(tmp_path)
    assert "14 triples inferred" in out
    assert (tmp_path / "site/rulepack/_shipped/docker/Dockerfile").is_file()
