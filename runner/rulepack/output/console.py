"""What the commands print. Progress and problems go to standard error, results to standard output."""

import json
import re
from collections.abc import Mapping, Sequence
from itertools import islice

import click

from rulepack.evaluate.progress import Progress, Step
from rulepack.stores.base import Table
from rulepack.terms import PREFIXES, Term

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WIDEST_CELL = 100


def printable(text: str) -> str:
    """Data must not be able to move the cursor or start a line."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _labelled(label: str, colour: str, text: str) -> None:
    lines = "\n".join(map(printable, text.split("\n")))
    click.echo(f"{click.style(f'{label}:', fg=colour, bold=True)} {lines}", err=True)


def error(text: str) -> None:
    _labelled("error", "red", text)


def warning(text: str) -> None:
    _labelled("warning", "yellow", text)


def note(text: str) -> None:
    _labelled("note", "cyan", text)


def trace(request: str) -> None:
    click.echo(f"# ---- request ----\n{request}\n", err=True)


def progress(quiet: bool) -> Progress:
    return Progress(on_warning=warning) if quiet else Progress(on_step=_step, on_warning=warning)


def _step(step: Step, number: int, total: int) -> None:
    new = "" if step.new is None else f"{step.new:,} new"
    rounds = f"  ({step.rounds:,} rounds)" * (step.rounds > 1)
    name = f"{printable(step.name)} ".ljust(50, ".")
    click.echo(f"{number:>2}/{total:<2} {name} {new:>14} {step.seconds:>6.1f} s{rounds}", err=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def as_json(value: object) -> None:
    pieces = json.JSONEncoder(indent=2).iterencode(value)
    while text := "".join(islice(pieces, 10_000)):
        click.echo(text, nl=False)
    click.echo()


def cell(value: object) -> str:
    if isinstance(value, Term):
        for name, namespace in PREFIXES.items():
            if value.kind == "iri" and value.value.startswith(namespace):
                return f"{name}:{printable(value.value.removeprefix(namespace))}"
        value = f"{value.value}@{value.language}" if value.language else value.python()
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.1f}"
    return "" if value is None else printable(str(value))


def grid(
    columns: Sequence[str], rows: Sequence[Mapping[str, object]], limit: int = 0, indent: str = "", total: int = 0
) -> str:
    """Aligned columns under their names, cut after `limit` rows. The rows may be the first of a greater `total`."""
    shown, total = rows[:limit] if limit else rows, total or len(rows)
    lines = [list(columns), *([cell(row.get(name)) for name in columns] for row in shown)]
    widths = [min(_WIDEST_CELL, max(len(line[column]) for line in lines)) for column in range(len(columns))]
    texts = [indent + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    more = [f"{indent}… and {total - len(shown):,} more (--limit 0 shows all)"] * (total > len(shown))
    return "\n".join([click.style(texts[0], bold=True), *texts[1:], *more])


def table(found: Table, limit: int) -> str:
    return grid(found.columns, found.rows, limit, "  ") if found.rows else "  (none)"
