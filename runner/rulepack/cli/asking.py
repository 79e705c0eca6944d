"""The commands that ask a question under rules."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from rulepack import api
from rulepack.cli.options import (
    PackCommand,
    batch_option,
    json_option,
    lang_option,
    pack_keywords,
    packs_named,
    shared_options,
    store_of,
    store_options,
)
from rulepack.output import console
from rulepack.packs import catalog

_DEFAULT = catalog.default_rules()
_inputs = click.argument("inputs", nargs=-1, metavar="[INPUT]...")


class _AskingCommand(PackCommand):
    """Its first argument is no pack, but may name a report of a shipped one."""

    def pack_names(self, args: Sequence[str]) -> list[str]:
        first, *others = super().pack_names(args) or [""]
        owner = first.rpartition("/")[0].rpartition("/")[2]
        return others or [owner] * (owner in catalog.shipped())


@click.command(cls=_AskingCommand)
@click.argument("text", metavar="QUERY")
@_inputs
@click.option(
    "--rules", metavar="PACK", multiple=True, help=f"Answer under these rules.  [with --strategy: {_DEFAULT}]"
)
@click.option("--strategy", type=click.Choice(["forward", "backward", "rewrite"]), help="[default: forward]")
@click.option("--print", "print_", is_flag=True, help="Print the rewritten query instead of its answers.")
@click.option("--format", type=click.Choice(["table", "csv", "tsv", "json"]), default="table", show_default=True)
@click.option("--limit", metavar="N", type=click.IntRange(0), default=0, help="Rows to print of a table.")
@click.option("--into", metavar="GRAPH", help="The result graph that a shipped report reads.")
@lang_option
@batch_option
@shared_options
@store_options
def query(**options: Any) -> None:
    """Answer a query, with inference if --rules or --strategy is given.

    QUERY is a file, SPARQL text, or a shipped report such as diff/deleted-classes. The strategy forward saturates
    first; backward and rewrite write nothing, so they work on a read-only endpoint.
    """
    keywords = pack_keywords(options) | {name: options[name] for name in ("strategy", "print_", "into", "batch")}
    keywords["progress"].shown_rows = options["limit"] if options["format"] == "table" else None
    with store_of(options) as store:
        rules = packs_named(options["rules"])
        answer = api.query(options["text"], *options["inputs"], store=store, rules=rules, **keywords)
    table = answer._reply.table
    if options["print_"]:
        click.echo(answer.text, nl=False)
    elif options["format"] == "table" and table:
        click.echo(console.body(answer._section(), console.width_of(), indent=0))
        if not options["quiet"]:
            click.echo(console.counted(len(table.rows), "row"), err=True)
    else:
        click.echo(answer.serialize(options["format"]).encode(), nl=False)


@click.command(cls=_AskingCommand)
@click.argument("triple", metavar="'S P O'")
@_inputs
@click.option("--rules", metavar="PACK", multiple=True, help=f"The rules to explain it by.  [default: {_DEFAULT}]")
@click.option("--html", metavar="FILE", help="Also write a page, with the proof as a tree.")
@lang_option
@json_option
@shared_options
@store_options
def explain(**options: Any) -> int:
    """Print a shortest proof of a triple, or what the nearest rules lack. Nothing is written to the store.

    Exit status 1 means that the triple does not hold.
    """
    keywords = pack_keywords(options)
    keywords |= {"rules": packs_named(options["rules"]), "html": options["html"]}
    del keywords["allow_outside"]
    with store_of(options) as store:
        explanation = api.explain(options["triple"], *options["inputs"], store=store, **keywords)
    if options["as_json"]:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * options["max_rounds"]))  # A proof is as deep as that.
        console.as_json(explanation.as_json())
    else:
        click.echo(str(explanation))
    return int(not explanation.holds)
