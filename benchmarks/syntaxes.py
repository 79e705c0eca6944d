"""Jena's own RDFS rules on LUBM×10 in TDB2: through rulepack, and through Jena's reasoner. And the skos pack."""

import random
import subprocess
from zipfile import ZipFile

import rulepack
from benchmarks import peers
from benchmarks.harness import Bench, copy_seconds, figure, load, process, ratio, seconds
from rulepack.terms import PREFIXES
from tests.support.servers import fuseki_jar, fuseki_process

DATA, CONCEPTS = "urn:bench:data", 100_000


def measure(bench: Bench) -> None:
    if bench.stores("tdb2"):
        _jenas_rules(bench)
    path, chance, skos = bench.folder / "thesaurus.nt", random.Random(1), PREFIXES["skos"]
    with path.open("w") as file:
        for number in range(CONCEPTS):  # Eight children a concept; one in 20 is related to another.
            file.write(f'<urn:c:{number}> <{skos}prefLabel> "concept {number}"@en .\n')
            link = f"<{skos}broader> <urn:c:{number // 8}>" if number >= 8 else f"<{skos}topConceptOf> <urn:c:scheme>"
            file.write(f"<urn:c:{number}> {link} .\n")
            if not number % 20:
                file.write(f"<urn:c:{number}> <{skos}related> <urn:c:{chance.randrange(CONCEPTS)}> .\n")
    for kind in bench.stores("oxigraph", "tdb2"):
        with bench.store(kind) as store:
            load(store, DATA, path)
            taken = seconds(lambda: rulepack.run("skos", DATA, store=store))
            copy = copy_seconds(store, "urn:rulepack:skos")
            ratio(f"skos on {CONCEPTS:,} concepts ÷ copy of its result, {kind}", taken, copy)


def _jenas_rules(bench: Bench) -> None:
    database, paths = bench.folder / "tdb2", bench.lubm(10)
    with ZipFile(fuseki_jar()) as archive:
        rules = archive.extract("etc/rdfs.rules", bench.folder)
    loader = ["java", "-cp", fuseki_jar(), "tdb2.tdbloader", f"--loc={database}", f"--graph={DATA}", *paths]
    subprocess.run(loader, check=True, capture_output=True)
    theirs, their_peak = peers.jenas_rules(bench, rules, database, DATA)
    with fuseki_process("--tdb2", f"--loc={database}", "--update", "/ds", heap="4g") as (origin, _):
        ours, peak = process("-m", "rulepack", "run", rules, DATA, "--endpoint", f"{origin}/ds", "-q")
    ratio("Jena's rdfs.rules on LUBM×10 ÷ Jena's reasoner, tdb2", ours, theirs)
    figure("peak memory of the runner", peak, " MB")
    figure("peak memory of Jena's reasoner", their_peak, " MB")
