"""The commands that look after a store."""

from dataclasses import asdict
from typing import Any

import click

from rulepack.cli.options import json_option, store_of, store_options
from rulepack.commands import upkeep
from rulepack.output import console
from rulepack.runtime.inputs import graph_name
from rulepack.transactions import records


@click.command()
@json_option
@store_options
def doctor(**options: Any) -> int:
    """Probe what a store really does, and what this machine can start."""
    from rulepack.stores.doctor import environment, examine

    with store_of(options) as store:
        found = examine(store)
    findings = [*environment(), *found]
    if options["as_json"]:
        console.as_json(list(map(asdict, findings)))
    else:
        marks = {True: "ok", False: "FAIL", None: "note"}
        rows = [{"": marks[finding.ok], "probe": finding.name, "result": finding.detail} for finding in findings]
        click.echo(console.grid(["", "probe", "result"], rows))
    return 2 * any(finding.ok is False for finding in found)


@click.command()
@json_option
@store_options
def runs(**options: Any) -> None:
    """List the runs that a store has a record of, newest first."""
    with store_of(options, must_exist=True) as store:
        rows = records.history(store)
    if options["as_json"]:
        console.as_json(rows)
    else:
        rows = [row | {"started": str(row["started"])[:19].replace("T", " ")} for row in rows]
        columns = ["started", "pack", "graph", "status", "triples", "seconds"]
        click.echo(console.grid(columns, rows) if rows else "no runs")


@click.command()
@click.argument("graph")
@store_options
def drop(graph: str, **options: Any) -> None:
    """Drop a result graph with its records. Any other graph is refused."""
    with store_of(options, must_exist=True) as store:
        upkeep.drop(store, graph_name(graph))
    click.echo(f"dropped {graph}")


@click.command()
@store_options
def clean(**options: Any) -> None:
    """Drop what killed runs left behind. A run that is still at work is stopped."""
    with store_of(options, must_exist=True) as store:
        graphs = upkeep.clean(store)
    click.echo("\n".join([*map(console.printable, graphs), f"{console.counted(len(graphs), 'graph')} dropped"]))
