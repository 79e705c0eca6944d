"""Rewrites `sparql/`, and what follows `<!-- reference -->` in the manual, from the packs and the code."""

import runpy
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

import rulepack
from rulepack.cli import cli
from rulepack.cli.options import flags_of
from rulepack.files import Document
from rulepack.packs import catalog
from rulepack.packs.model import Rules

DOCS = Path(__file__).parent
MARK = "<!-- reference -->\n"
EXAMPLES = DOCS.parent / "examples"
AT_HAND = {
    "contexts": ({"data": ["juices/juices.ttl"]}, {"class_": ":Juice"}),
    "keys": ({"data": ["countries/data.ttl", "countries/ontology.ttl"]}, {}),
    "link": ({"source": ["books/library.ttl"], "target": ["books/shop.ttl"]}, {}),
    "n2r": ({role: [f"lotus/{role}.ttl"] for role in ("source", "target", "alignment")}, {}),
}
"""For each pack that needs its data to be compiled, the example and the parameters to show it with."""


def table(title: str, rows: Iterable[Sequence[str]]) -> Iterator[str]:
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    if lines := [f"| `{name}` | {text} |" for name, text in cells]:
        yield f"\n## {title}\n\n| name | meaning |\n| --- | --- |\n" + "\n".join(lines) + "\n"


def described(options: Iterable[click.Parameter]) -> list[tuple[str, str]]:
    return [found for option in options if (found := option.get_help_record(click.Context(cli)))]


def of_pack(name: str) -> Iterator[str]:
    pack = catalog.load(name, print)
    yield f"\n[Its plain SPARQL](../sparql/{name}.md) can be copied into a [workbench](../workbench.md).\n"
    yield from table("Inputs and flags", described(flags_of(pack, with_inputs=True)))
    for title, files in (("Reports", pack.reports.values()), ("Checks", pack.checks)):
        yield from table(title, [(file.name, file.summary) for file in files])
    yield from table("Rules", [(file.name, file.summary) for file in (pack.rules or Rules()).files])


def sparql_of(name: str) -> Iterator[str]:
    """The plain files. Of a step that is written out for several rounds, only the first."""
    pack, (examples, parameters) = catalog.load(name, print), AT_HAND.get(name, ({}, {}))
    graphs = {
        role: f"urn:example:{role}" for role, wanted in pack.inputs.items() if role in examples or not wanted.optional
    }
    with rulepack.connect() as store:
        documents = [(role, Document.open(EXAMPLES / path)) for role in examples for path in examples[role]]
        for role, document in documents:
            store.load(document, graphs[role])
        prefixes = {prefix: iri for _, document in documents for prefix, iri in document.prefixes().items()}
        options = {"store": store if examples else None, "prefix": prefixes, **graphs, **parameters}
        files = rulepack.compile(name, plain=True, **options)
    yield f"# The plain SPARQL of [{name}](../packs/{name}.md)\n\n"
    yield f"This is what `rulepack compile {name} {' '.join(graphs.values())} --plain` writes.\n"
    if examples:
        folder = Path(documents[0][1].name).parent.name
        yield f"This pack chooses its requests by the data, which here is `examples/{folder}`.\n"
    shown: dict[str, str] = {}
    for file in (file for file in files if file.endswith((".ru", ".rq"))):
        shown.setdefault(file.lstrip("0123456789"), file)
    if later := sum(file.endswith((".ru", ".rq")) for file in files) - len(shown):
        yield f"It writes {later} more files, which are later rounds of the steps below.\n"
    else:
        yield files["README.md"].partition("\n")[2].partition("\n<!--")[0]
    for file in shown.values():
        yield f"\n## {file}\n\n```sparql\n{files[file]}```\n"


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
    for name in catalog.shipped():
        yield DOCS / f"sparql/{name}.md", "".join(sparql_of(name))
    sections = {DOCS / f"packs/{name}.md": of_pack(name) for name in catalog.shipped()}
    sections[DOCS / "commands.md"] = of_commands()
    sections[DOCS / "python.md"] = runpy.run_path(str(DOCS / "python_reference.py"))["page"]()
    for path, section in sections.items():
        yield path, path.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join(section)


if __name__ == "__main__":
    for page, text in pages():
        page.write_text(text, encoding="utf-8")
