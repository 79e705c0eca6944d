"""The console, on a terminal and off one."""

import os
import re
import subprocess
import sys
import threading
from contextlib import suppress

import pytest
from rich.cells import cell_len

import rulepack
from rulepack import activity
from rulepack.output import console, monitor
from rulepack.output.outline import Section
from tests.graphs import document, write_pack
from tests.support import ROOT

UNIVERSITY = ROOT / "examples/university/university.ttl"
STYLE = re.compile(r"\x1b\[[0-9;]*m")


def on_terminal(*arguments):
    """What a command writes to a terminal of 80 columns."""
    ours, theirs = pytest.importorskip("pty").openpty()
    command, settings = [sys.executable, "-m", "rulepack", *map(str, arguments)], {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(command, stdout=theirs, env=os.environ | settings), os.fdopen(ours, "rb", 0) as screen:
        os.close(theirs)
        pieces = []
        with suppress(OSError):  # That is how Linux ends it.
            pieces.extend(iter(lambda: screen.read(4096), b""))
    return b"".join(pieces).decode()


def test_the_notes_fit_80_columns_and_a_label_cannot_style_them(tmp_path):
    label = "[bold]wide[/bold] 漢字 \\u001B[2J " + "word " * 30
    files = {"old.ttl": ':a a owl:Class ; rdfs:label "short" .', "new.ttl": f':a a owl:Class ; rdfs:label "{label}" .'}
    write_pack(tmp_path, files)
    text = STYLE.sub("", on_terminal("run", "diff", tmp_path / "old.ttl", tmp_path / "new.ttl", "-q"))
    assert max(map(cell_len, text.splitlines())) <= 80
    assert "[bold]wide[/bold]" in text and "\\x1b[2J" in text and "\x1b" not in text


@pytest.mark.parametrize("columns", [2, 5, 9])
def test_a_table_fits_and_loses_no_character(columns):
    row = {f"c{number}": chr(ord("A") + number) * 50 for number in range(columns)}
    text = STYLE.sub("", console.body(Section.of("", "", list(row), [row]), 80))
    assert max(map(len, text.splitlines())) <= 80
    assert [text.count(value[0]) for value in row.values()] == [50] * columns


@pytest.mark.parametrize(
    ("is_terminal", "expected"),
    [
        (True, r"closure .*upload 1\.0 of 4\.0 MB  \d+\.\d s"),
        (False, r"still at closure: round 3, upload 1\.0 of 4\.0 MB"),
    ],
)
def test_a_long_step_says_where_it_is(is_terminal, expected, monkeypatch, capsys):
    monkeypatch.setattr(monitor, "PATIENCE", 0)
    monkeypatch.setattr(monitor, "FIRST_LINE", 0)
    monkeypatch.setenv("COLUMNS", "80")
    watcher, shown, name = monitor.Monitor(is_terminal), threading.Event(), "_draw" if is_terminal else "_tell"
    show = getattr(watcher, name)
    with watcher.watching(), activity.doing("closure"):
        activity.in_round(3)
        with activity.doing("upload", True, 4_000_000) as upload:
            upload.done = 1_000_000
            monkeypatch.setattr(watcher, name, lambda under_way: (show(under_way), shown.set()))
            shown.wait()
    text = capsys.readouterr().err
    assert re.search(expected, STYLE.sub("", text)) and "round 3" in text
    assert is_terminal or "\x1b" not in text


def test_rounds_uploads_and_downloads_are_reported(fuseki, tmp_path):
    class Seen(list):
        def remove(self, own):
            ended.append(own)
            super().remove(own)

    rule = "CONSTRUCT { ?x :n ?next } WHERE { ?x :n ?n FILTER (?n < 20) BIND (?n + 1 AS ?next) }"
    ended, token = [], activity.WATCH.set(activity.Watch(list, Seen()))
    try:
        rulepack.run(write_pack(tmp_path, {"count.rq": rule}), document(":a :n 0 ."), store=fuseki)
    finally:
        activity.WATCH.reset(token)
    assert max(own.round for own in ended) >= 20
    assert any(own.name == "upload" and own.done == own.total > 0 for own in ended)
    assert any(own.name == "download" and own.done for own in ended)


def test_with_no_terminal_the_lines_are_plain_and_rich_is_not_loaded():
    script = "import sys; from rulepack.cli import execute; execute(sys.argv[1:]); print('rich' in sys.modules)"
    command = [sys.executable, "-c", script, "run", "rdfs", UNIVERSITY, "--show", "triples"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert re.search(r"\n  :omar +rdf:type +:Person\n", done.stdout) and done.stdout.endswith("False\n")
    assert "\x1b" not in done.stdout + done.stderr
