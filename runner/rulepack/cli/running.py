"""The commands that take a pack and its inputs."""

from collections.abc import Callable
from typing import Any

import click

from rulepack import api
from rulepack.cli.options import (
    F,
    Options,
    PackCommand,
    batch_option,
    is_lasting,
    json_option,
    lang_option,
    limit_option,
    pack_arguments,
    pack_options,
    packs_named,
    stated_limit,
    store_of,
    store_options,
    together,
)
from rulepack.commands.run import Result
from rulepack.errors import RulepackError
from rulepack.output import console, summaries, verdicts
from rulepack.output.annotations import annotating
from rulepack.output.results import BrokenChecksError
from rulepack.stores.vendors import DIALECTS

_into = click.option("--into", metavar="GRAPH", help="The result graph.  [default: urn:rulepack:PACK]")
_with = click.option("--with", "with_", metavar="PACK", multiple=True, help="More rules, run to a joint fixpoint.")


def _result_options(function: F) -> F:
    return together(
        click.option(
            "-o", "--output", metavar="FILE", multiple=True, help="Also save the result; - prints it, .md sums it up."
        ),
        click.option("--with-input", is_flag=True, help="Save the input with the result, so that blank nodes join."),
        _into,
        _with,
        click.option("--show", metavar="REPORT", multiple=True, help="Print this report of the pack."),
        click.option("--html", metavar="FILE", help="Also write a page with the summary and every report."),
        batch_option,
        limit_option,
        lang_option,
        json_option,
        pack_options,
        store_options,
    )(function)


def _change_options(function: F) -> F:
    return together(
        click.option(
            "--added", metavar="[NAME=]X", multiple=True, help="A file or graph of the triples that an input gained."
        ),
        click.option("--deleted", metavar="[NAME=]X", multiple=True, help="The same, of those that it lost."),
        click.option(
            "--changes", metavar="[NAME=]X", multiple=True, help="Both at once: an RDF Patch, or a result of diff."
        ),
    )(function)


@click.command(cls=PackCommand)
@click.option("--in-place", is_flag=True, help="Write straight into the result graph: quicker, but not atomic.")
@click.option("--profile", is_flag=True, help="Time each rule or step on its own, which makes the run slower.")
@_result_options
def run(**options: Any) -> None:
    """Run a pack, and leave its result in one named graph.

    PACK is a pack's name, a folder, or a file of rules: SPARQL, SHACL, SWRL, Jena's or GraphDB's.
    An INPUT is a file, - for standard input,
    the IRI of a graph in the store, `default` for its default graph, or `all` for every graph that is not rulepack's.
    `rulepack run PACK --help` lists the pack's own flags.
    """
    _carry_out(api.run, options, "in_place", *["profile"] * bool(options.get("profile")))


@click.command(cls=PackCommand)
@_change_options
@_result_options
def update(**options: Any) -> None:
    """Bring a result up to date with inputs that have already changed.

    A pack that cannot build on its earlier result says so, and runs in full.
    """
    if not is_lasting(options):
        raise RulepackError("update needs the store that holds the result", hint="give --store DIR or --endpoint URL")
    _carry_out(api.update, options, "added", "deleted", "changes")


def _carry_out(function: Callable[..., Result], options: Options, *own: str) -> None:
    positional, keywords = pack_arguments(options)
    keywords |= {name: options[name] for name in ("into", "output", "with_input", "html", "batch", *own)}
    keywords |= {
        "with_": packs_named(options["with_"]),
        "show": options["show"] or None,
        "limit": stated_limit(options),
    }
    keywords["progress"].shown_rows = None if options["as_json"] else options["limit"]
    is_piped = "-" in options["output"]
    if is_piped and options["as_json"]:
        raise RulepackError("-o - and --json would both write to standard output", hint="give -o a file")
    if options["with_input"] and not options["output"]:
        raise RulepackError("--with-input says what to save", hint="add -o FILE")
    with store_of(options) as store:
        result = function(*positional, store=store, **keywords)
    if options["as_json"]:
        console.as_json(result.as_json())
        return
    outline = summaries.for_console(result, positional[0], keywords["show"], options["limit"])
    click.echo(console.text(outline, console.width_of(err=is_piped)), err=is_piped)
    if not (options["output"] or options["html"] or options["quiet"] or is_lasting(options)):
        console.note("the store ends with this command; keep the result with -o FILE or --store DIR")


@click.command("compile", cls=PackCommand)
@click.option("--to", metavar="DIR", required=True, help="The folder to write.")
@_into
@_with
@click.option("--dialect", type=click.Choice(list(DIALECTS)), help="The kind of store that the files are for.")
@click.option("--plain", is_flag=True, help="Write short files for people, which each work alone.")
@click.option("--saved-queries", is_flag=True, help="Also write them as saved queries of GraphDB's workbench.")
@pack_options
@store_options
def compile_(**options: Any) -> None:
    """Write a run as plain SPARQL files, for a store's workbench.

    With no INPUT, the files read the store's default graph.
    """
    positional, keywords = pack_arguments(options)
    keywords |= {name: options[name] for name in ("to", "into", "dialect", "saved_queries")}
    keywords |= {"plain": True} if options.get("plain") else {}
    with store_of(options) as store:
        files = api.compile(*positional, store=store, with_=packs_named(options["with_"]), **keywords)
    *scripts, sheet = files
    click.echo(f"{console.counted(len(scripts), 'file')} → {options['to']}; {sheet} there says how to send them")


@click.command(cls=PackCommand)
@click.option("--rules", metavar="PACK", multiple=True, help="Infer with these rules first.")
@click.option("--junit", metavar="FILE", help="Also write JUnit XML.")
@click.option("--fail-on", metavar="LEVEL", default="error", help="error, warning, info or never.  [default: error]")
@click.option(
    "--select", metavar="PATTERN", multiple=True, help="Ask only the checks whose files match, as 'people/*'."
)
@click.option("--levels", metavar="FILE", help="The checks' severities.  [default: a report_profile.txt beside them]")
@click.option(
    "-o", "--output", metavar="FILE", multiple=True, help="Save a summary (.md), or the shapes' report; - prints that."
)
@click.option("--html", metavar="FILE", help="Also write a page.")
@_change_options
@click.option("--explain", is_flag=True, help="Prove the first three findings of each check.")
@batch_option
@limit_option
@lang_option
@json_option
@pack_options
@store_options
def check(**options: Any) -> int:
    """Ask a pack's checks. Each row is a finding, and findings give exit status 1.

    PACK may be a folder of plain SELECT and ASK files and of SHACL shapes, a file of shapes, or the IRI of a graph of
    them. With --added, --deleted or --changes, shapes validate only what the change can reach. The store is left as it
    was. A check that cannot be asked gives exit status 2, after all the others have been.
    """
    positional, keywords = pack_arguments(options)
    keywords |= {"rules": packs_named(options["rules"]), "junit": options["junit"], "fail_on": options["fail_on"]}
    keywords |= {"batch": options["batch"], "explain": 3 * options["explain"], "select": options["select"]}
    keywords["limit"] = stated_limit(options)
    keywords["progress"].shown_rows = None if options["as_json"] else options["limit"]
    later = ("levels", "output", "html", "added", "deleted", "changes")
    keywords |= {name: options[name] for name in later if options.get(name)}
    is_piped = "-" in options.get("output", ())
    if is_piped and options["as_json"]:
        raise RulepackError("--json and -o - both want standard output", hint="save the report to a file")
    with store_of(options) as store:
        try:
            result = api.check(*positional, store=store, **keywords)
        except BrokenChecksError as error:
            result = error.result
    errors = [found.error for found in result._checks if found.error]
    with annotating([result], options["as_json"] or is_piped):
        if options["as_json"]:
            console.as_json(result.as_json(lazily=True))
        else:
            click.echo(verdicts.of_checks(result, options["limit"], console.width_of(err=is_piped)), err=is_piped)
        for broken in errors:
            console.error(str(broken))
    return 2 if errors else int(not result.passed)
