"""The manual's commands run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
import shutil

import pytest

from rulepack.cli import cli as commands
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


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


def test_the_reference_is_current():
    for page, text in runpy.run_path(str(ROOT / "docs/reference.py"))["pages"]():
        assert page.read_text("utf-8") == text, "run `make docs`"


def test_every_command_is_documented():
    text = (ROOT / "docs/commands.md").read_text("utf-8").partition("<!--")[0]
    assert [name for name in commands.commands if f"| `{name}" not in text] == []
