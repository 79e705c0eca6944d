"""The commands for projects."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from rulepack import api
from rulepack.cli.limiting import limits_option
from rulepack.cli.options import json_option, limit_option, stated_limit
from rulepack.output import console
from rulepack.output.annotations import annotating


@click.command()
@click.argument("folder", metavar="[DIR]", default=".", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Start a project: sources, a rule, a check, and workflows for GitHub and GitLab."""
    api.init(folder)
    click.echo(f"Started a project in {folder}. Try:\n  {f'cd {folder} && ' * (folder != Path())}rulepack build")


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--on", metavar="STORE", help="A store of the project.  [default: an embedded one in .rulepack]")
@click.option("--project", metavar="DIR", default=".", help="Where to start looking for rulepack.toml.")
@click.option("--dry-run", is_flag=True, help="Say what would happen and why, and write nothing.")
@click.option("--force", is_flag=True, help="Build even what is current, in full.")
@click.option("--html", metavar="FILE", help="Also write a page: the project's graph, with checks and reports.")
@click.option("-o", "--output", metavar="FILE.md", help="Also write a summary in Markdown.")
@click.option("--junit", metavar="FILE", help="Also write the checks that were asked as JUnit XML.")
@limit_option
@json_option
@limits_option
@click.option("--trace", is_flag=True, help="Print each request.")
@click.option("-q", "--quiet", is_flag=True, help="Print no progress.")
def build(names: tuple[str, ...], **options: Any) -> int:
    """Bring a store up to date with the project's rulepack.toml: all results, or those named and what they need.

    A result whose checks fail is not committed, and gives exit status 1.
    """
    from rulepack.output import builds

    progress, is_json = console.progress(quiet=True), options["as_json"]
    progress.shown_rows = None if is_json else options["limit"]
    keywords = {name: options[name] for name in ("on", "project", "dry_run", "force", "html", "output", "junit")}
    keywords |= {"limit": stated_limit(options), "trace": console.trace if options["trace"] else None}

    def show(outcome: Any) -> None:
        if not (is_json and options["quiet"]):
            console.aside(builds.line(outcome, 16, options["dry_run"]), err=is_json)

    with nullcontext() if options["quiet"] else console.watching():
        result = api.build(*names, progress=progress, on_outcome=show, **keywords)
    with annotating([result.checks(outcome.name) for outcome in result.results], is_json):
        if is_json:
            console.as_json(result.as_json())
        else:
            found = builds.findings(result, options["limit"], console.width_of())
            click.echo("\n".join([*found, "", builds.total(result)]))
    return int(not result.passed)
