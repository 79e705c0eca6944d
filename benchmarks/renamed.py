"""The rdfs pack over another vocabulary. It is as quick, since the evaluator knows no term by name."""

import shutil
from pathlib import Path

from benchmarks.harness import Bench, ratio
from benchmarks.rdfs import first_run
from rulepack import resources
from rulepack.files import Document


def measure(bench: Bench) -> None:
    pack, files = renamed(bench)
    for kind in bench.stores("oxigraph", "tdb2"):
        ratio(f"{kind}: LUBM×10, renamed, in a new store ÷ the copy", *first_run(bench, kind, pack, files))


def renamed(bench: Bench) -> tuple[Path, list[Path]]:
    """The pack and LUBM×10, with other IRIs for the RDFS vocabulary and for rdf:type."""

    def rename(text: str) -> str:
        text = text.replace("http://www.w3.org/2000/01/rdf-schema#", "urn:other#")
        return text.replace("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "urn:other#kind")

    pack = shutil.copytree(resources.RULES / "rdfs", bench.folder / "renamed", dirs_exist_ok=True)
    for file in [*pack.glob("*.rq"), pack / "pack.toml"]:
        file.write_text(rename(file.read_text()).replace(" a ?", " <urn:other#kind> ?"))
    with (bench.folder / "renamed.nt").open("w") as output:
        for path in bench.lubm(10):
            output.writelines(rename(f"{triple} .\n") for triple in Document.open(path).triples())
    return pack, [bench.folder / "renamed.nt"]
