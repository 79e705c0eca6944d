"""The rdfs pack on LUBM: against the copy of its result, against its size, and against owlrl."""

import shutil
from pathlib import Path

import rulepack
from benchmarks.harness import Bench, copy_seconds, figure, load, process, ratio, seconds
from rulepack import resources
from rulepack.files import Document

DATA = "urn:bench:data"
OWLRL = """
import sys, owlrl, rdflib
graph = rdflib.Graph()
for path in sys.argv[2:]:
    graph.parse(path, format="xml" if path.endswith(".owl") else "nt")
owlrl.DeductiveClosure(getattr(owlrl, sys.argv[1])).expand(graph)
"""


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        small, _ = first_run(bench, kind, "rdfs", bench.lubm(1))
        large, copy = first_run(bench, kind, "rdfs", bench.lubm(10))
        ratio(f"{kind}: LUBM×10 ÷ the copy of its result", large, copy, at_most=4)
        ratio(f"{kind}: LUBM×10 ÷ LUBM×1", large, small, at_most=12)
        ratio(f"{kind}: over a renamed vocabulary ÷ the copy", *first_run(bench, kind, *renamed(bench)), at_most=4)
    for kind in bench.stores("tdb2"):
        with bench.store(kind) as store:
            command = ["run", "rdfs", *bench.lubm(10), "--endpoint", store.name, "-o", bench.folder / "result.nt"]
            figure(
                "tdb2: the runner's peak, with upload and download", process("-m", "rulepack", *command)[1], " MB", 150
            )
    if bench.stores("oxigraph"):
        ours = min(process("-m", "rulepack", "run", "rdfs", *bench.lubm(1))[0] for _ in range(3))
        theirs, _ = process("-c", OWLRL, "RDFS_Semantics", *bench.lubm(1))
        ratio("LUBM(1), whole process: owlrl ÷ rulepack", theirs, ours, at_least=50)


def first_run(bench: Bench, kind: str, pack: str | Path, files: list[Path]) -> tuple[float, float]:
    """Seconds of a run on data that is already in a new store, and of copying its result there."""
    with bench.store(kind) as store:
        load(store, DATA, *files)
        taken = seconds(lambda: rulepack.run(pack, DATA, store=store, into="urn:bench:result"))
        return taken, copy_seconds(store, "urn:bench:result")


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
