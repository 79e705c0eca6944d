"""The findings of checks and of shapes, for people to read."""

from collections.abc import Iterator, Mapping

import click

from rulepack.commands.check import Check
from rulepack.errors import listed
from rulepack.output import console
from rulepack.output.results import CheckResult
from rulepack.sparql.tokens import shortened
from rulepack.terms import XSD, Term

_BARE = {XSD + name for name in ("integer", "decimal", "boolean")}
_MOST_NAMED = 5


def of_checks(result: CheckResult, limit: int) -> str:
    """Shapes have constraints by the thousand, so those that hold are only counted."""
    checks = result._checks
    lines = [_verdict(check, result, limit) for check in checks if check.findings.rows or not check.is_constraint]
    findings = console.counted(sum(len(check.findings.rows) for check in checks), "finding")
    broken = sum(bool(check.error) for check in checks)
    failed = f"{sum(check.fails(result.fail_on) for check in checks)} failed"
    failed += f", {broken} could not be asked" * bool(broken)
    total = f"{console.counted(len(checks), 'check')}, {failed}, {findings}"
    return "\n".join([*lines, *map(console.printable, notes(result)), total])


def notes(result: CheckResult) -> Iterator[str]:
    """What a validation covered."""
    if not (validation := result._validation):
        return
    held = sum(not results for results in validation.results)
    idle = f"; {console.counted(validation.idle, 'shape')} had no focus node" * bool(validation.idle)
    yield f"{held:,} of {console.counted(len(validation.results), 'constraint')} held{idle}."
    if validation.reached is not None:
        yield f"Only what the change reaches was validated: {console.counted(validation.reached, 'focus node')}."
    if whole := validation.whole:
        names = listed([*whole[:_MOST_NAMED], *[f"{len(whole) - _MOST_NAMED:,} more"] * (len(whole) > _MOST_NAMED)])
        yield f"Validated whole, as the change may reach any of their nodes: {names}."


def place(check: Check) -> str:
    return f"{check.file}:{check.line}" if check.line else check.file


def shown(check: Check, result: CheckResult, limit: int) -> tuple[list[str], list[dict[str, str]]]:
    """The columns and the first rows, as text. A constraint's nodes have labels, and a blank one the way to it."""
    columns, rows = check.findings.columns, check.findings.rows[: limit or None]
    if not result._validation or not check.is_constraint:
        return columns, [{name: console.cell(own) for name, own in row.items()} for row in rows]
    prefixes, labels = result._validation.prefixes, result._validation.labels
    paths = {row.get("path") for row in rows}
    is_named = len(paths) == 1 and not any(
        path and _text(path, prefixes) not in check.name + check.summary for path in paths
    )

    def cell(name: str, row: Mapping[str, Term]) -> str:
        own = row[name]
        if own.kind == "blank" and own == row["focus"] and "way" in row:
            start, *predicates = shortened(row["way"].value, prefixes)[0].split(" ")
            return f"[] at {start} {'/'.join(predicates)}"
        if name in ("message", "path") and own.kind == "literal":
            return own.value
        return _text(own, prefixes) + (f" ({labels[own]})" if own in labels and name != "path" else "")

    is_itself = all(row.get("value") == row["focus"] for row in rows)
    left_out = {"way", *["path"] * is_named, *["value"] * is_itself}
    columns = [name for name in columns if name not in left_out]
    return columns, [{name: cell(name, row) for name in columns if name in row} for row in rows]


def _text(term: Term, prefixes: Mapping[str, str]) -> str:
    if term.kind == "blank":
        return "[]"
    return term.value if term.datatype in _BARE and term.python() != term.value else shortened(str(term), prefixes)[0]


def _verdict(check: Check, result: CheckResult, limit: int) -> str:
    name, total = console.printable(check.name), len(check.findings.rows)
    if check.error:
        return f"{click.style('broken'.ljust(7), fg='red', bold=True)} {name}"
    if not total:
        return f"{click.style('ok'.ljust(7), fg='green')} {name}"
    label = click.style(check.severity.ljust(7), fg="red" if check.fails(result.fail_on) else "yellow", bold=True)
    title = f"{label} {name}: {console.counted(total, 'finding')}. {console.printable(check.summary)}".rstrip()
    proofs = [f"  {console.printable(line)}" for proof in check.proofs if proof for line in ["", *proof.split("\n")]]
    where = [click.style(f"  {console.printable(place(check))}", dim=True)] * check.is_constraint
    return "\n".join([title, *where, console.grid(*shown(check, result, limit), indent="  ", total=total), *proofs])
