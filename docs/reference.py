"""Rewrites what follows `<!-- reference -->` in the manual, from the manifests, the headers and the command line."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from rulepack.cli import cli
from rulepack.cli.options import flags_of
from rulepack.packs import catalog
from rulepack.packs.model import Rules

DOCS = Path(__file__).parent
MARK = "<!-- reference -->\n"


def table(title: str, rows: Iterable[Sequence[str]]) -> Iterator[str]:
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    if lines := [f"| `{name}` | {text} |" for name, text in cells]:
        yield f"\n## {title}\n\n| name | meaning |\n| --- | --- |\n" + "\n".join(lines) + "\n"


def described(options: Iterable[click.Parameter]) -> list[tuple[str, str]]:
    return [found for option in options if (found := option.get_help_record(click.Context(cli)))]


def of_pack(name: str) -> Iterator[str]:
    pack = catalog.load(name, print)
    yield from table("Inputs and flags", described(flags_of(pack, with_inputs=True)))
    for title, files in (("Reports", pack.reports.values()), ("Checks", pack.checks)):
        yield from table(title, [(file.name, file.summary) for file in files])
    yield from table("Rules", [(file.name, file.summary) for file in (pack.rules or Rules()).files])


def of_commands() -> Iterator[str]:
    """A flag that many commands take is listed once."""
    flags = {name: described(command.params) for name, command in cli.commands.items()}
    every = [flag for own in flags.values() for flag in own]
    shared = [flag for flag in dict.fromkeys(every) if every.count(flag) > 3]
    yield from table("Flags of most commands", shared)
    for name, own in flags.items():
        yield from table(f"Flags of `{name}`", [flag for flag in own if flag not in shared])


def pages() -> Iterator[tuple[Path, str]]:
    """Each page, with the text that it should have."""
    sections = {DOCS / f"packs/{name}.md": of_pack(name) for name in catalog.shipped()}
    for path, section in (sections | {DOCS / "commands.md": of_commands()}).items():
        yield path, path.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join(section)


if __name__ == "__main__":
    for page, text in pages():
        page.write_text(text, encoding="utf-8")
