"""The manual's commands run, its links lead somewhere, and its reference is current."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from rulepack.cli import cli as commands
from tests.support import ROOT, transcripts

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.tier("usual")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of_a_page_run(page, cli, tmp_path, monkeypatch):
    """In order, in a folder with the examples. A command that is to exit with 1 says `# exits 1`."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in "\n".join(blocks(page, "sh")).replace("\\\n", " ").split("\n"):
        if line.startswith("rulepack "):
            status, _, err = cli(*shlex.split(line, comments=True)[1:])
            assert status == ("exits 1" in line), f"{line}\n{err}"
    for block in blocks(page, "python"):
        exec(block, {})
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", prose):
        assert (page.parent / target).exists()


@pytest.mark.tier("usual")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.stem)
def test_a_page_shows_what_its_commands_print(page, request, tmp_path):
    """With RULEPACK_TEST_REWRITE=1, it writes that into the page."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = page.read_text("utf-8")
    needs_fuseki = any(transcripts.FUSEKI in block for block in blocks(page, "console"))
    now = transcripts.rerun(text, tmp_path, *[request.getfixturevalue("fuseki").name] if needs_fuseki else [])
    if os.environ.get("RULEPACK_TEST_REWRITE") and transcripts.settled(now) != transcripts.settled(text):
        page.write_text(text := now, encoding="utf-8")
    assert transcripts.settled(now) == transcripts.settled(text)


@pytest.mark.tier("usual")
def test_the_site_builds_strictly(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "One command" in (tmp_path / "tutorial.html").read_text("utf-8")


@pytest.mark.tier("usual")
def test_the_reference_is_current():
    for page, text in runpy.run_path(str(ROOT / "docs/reference.py"))["pages"]():
        assert page.read_text("utf-8") == text, "run `make docs`"


def test_every_command_is_documented():
    text = (ROOT / "docs/commands.md").read_text("utf-8").partition("<!--")[0]
    assert [name for name in commands.commands if f"| `{name}" not in text] == []
