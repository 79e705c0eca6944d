"""The commands for finding, starting and testing packs."""

from pathlib import Path
from typing import Any

import click

from rulepack import api
from rulepack.cli.limiting import limits_option
from rulepack.cli.options import json_option, store_of, store_options
from rulepack.errors import RulepackError, StoreError, UnfitError
from rulepack.output import console
from rulepack.packs import catalog, installed


@click.command()
@json_option
@limits_option
def packs(as_json: bool) -> None:
    """List the shipped packs, and those of installed Python packages."""
    found = {name: catalog.load(name, console.warning) for name in catalog.shipped()}
    for name in sorted(installed.names() - found.keys()):
        try:
            found[name] = catalog.load(installed.folder(name), console.warning)
        except RulepackError as error:
            console.warning(str(error))
    rows = [
        {"pack": name, "inputs": list(p.inputs), "parameters": list(p.parameters), "summary": p.summary}
        for name, p in found.items()
    ]
    if as_json:
        console.as_json(rows)
    else:
        lines = [row | {"inputs": ", ".join(row["inputs"])} for row in rows]
        click.echo(console.grid(["pack", "inputs", "summary"], lines))


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def new(folder: Path) -> None:
    """Start a pack: a manifest, a rule, a step, a check, a report and a case."""
    from rulepack.commands import starting

    starting.pack(folder)
    name = f"./{folder}" if str(folder) in catalog.shipped() else folder
    click.echo(f"Started a pack in {folder}. Try:\n  rulepack test {name}")
    click.echo(f"  rulepack run {name} {folder / 'cases/managers/data.ttl'} -o -")


@click.command()
@click.argument("file")
@click.option("--to", metavar="DIR", required=True, help="The folder to write.")
@limits_option
def convert(file: str, to: str) -> None:
    """Write Jena rules, a GraphDB rule set or SWRL as CONSTRUCT files.

    They run without this, too: FILE is a pack as it stands.
    """
    written = api.convert(file, to=to, progress=console.progress(quiet=True))
    click.echo(f"{console.counted(len(written), 'file')} → {to}")


@click.command()
@click.argument("names", metavar="PACK...", nargs=-1, required=True)
@limits_option
@store_options
def test(names: tuple[str, ...], **options: Any) -> int:
    """Run the cases in each pack's cases/ folder."""
    from rulepack.commands import test as cases

    found = []
    for name in names:
        if not (own := cases.cases_of(catalog.load(name, console.warning))):
            raise RulepackError(f"{name} has no cases", hint="add cases/NAME/data.ttl and cases/NAME/expected.ttl")
        found += own
    failed = broken = 0
    with store_of(options) as store:
        store.private = False  # The cases follow each other in it, so each must tidy up.
        refused: set[str] = set()
        _ = store.dialect  # A store that cannot be reached is said once.
        for case in found:
            if case.pack.name in refused:
                broken += 1
                continue
            try:
                problems = cases.problems(case, store, console.warning)
                label = "FAIL" if problems else "ok  "
            except StoreError as error:
                problems, label = str(error).split("\n"), "ERROR"
                refused |= {case.pack.name} if isinstance(error, UnfitError) else set()
            failed, broken = failed + (label == "FAIL"), broken + (label == "ERROR")
            verdict = click.style(label, fg="red" if problems else "green", bold=bool(problems))
            name = case.pack.name if case.pack.name in refused else case.name
            click.echo("\n".join([f"{verdict} {name}", *(f"       {console.printable(p)}" for p in problems)]))
    click.echo(f"{len(found) - failed - broken} passed, {failed} failed" + f", {broken} could not run" * bool(broken))
    return 2 if broken else int(bool(failed))
