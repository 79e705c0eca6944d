"""owl-rl and rdfs on real ontologies and on LUBM: against other reasoners, and on TDB2 against the result's copy."""

from pathlib import Path

import rulepack
from benchmarks import peers
from benchmarks.harness import WARMING, Bench, copy_seconds, load, merged, process, ratio
from tests.support import SHARED_DATA

ONTOLOGIES = {
    "pizza": ["ontologies/pizza.owl.gz"],
    "wine": ["ontologies/wine.rdf.gz"],
    "Relation Ontology": ["versions/ro-2025-12-17.owl.gz"],
    "schema.org": ["versions/schemaorg-29.0.ttl.gz"],
    "Brick 1.1 with Soda Hall": ["brick/Brick-1.1.ttl.gz", "brick/soda_hall.n3.gz"],
    "Brick 1.4 with Soda Hall": ["brick/Brick-1.4.ttl.gz", "brick/soda_brick.ttl.gz"],
}


def measure(bench: Bench) -> None:
    sources = {name: [SHARED_DATA / path for path in paths] for name, paths in ONTOLOGIES.items()}
    sources |= {"LUBM(1)": bench.lubm(1), "LUBM×10": bench.lubm(10)}
    files = {
        name: merged(bench.folder / f"{number}.ttl", *paths) for number, (name, paths) in enumerate(sources.items())
    }
    for name, path in files.items() if bench.stores("oxigraph") else ():
        against_peers(bench, name, path)
    for kind in bench.stores("tdb2"):
        with bench.store(kind) as store:
            rulepack.run("owl-rl", files["pizza"], store=store, into=WARMING)
            for number, (name, path) in enumerate(files.items()):
                load(store, data := f"urn:bench:data{number}", path)
                taken, _ = process(
                    "-m", "rulepack", "run", "owl-rl", data, "--endpoint", store.name, "--into", f"{data}:out"
                )
                ratio(f"{kind}: owl-rl on {name} ÷ the copy", taken, copy_seconds(store, f"{data}:out"))


def against_peers(bench: Bench, name: str, path: Path) -> None:
    """Short runs count as the best of three."""
    tries = range(1 if path.stat().st_size > 50e6 else 3)
    ours = {p: min(process("-m", "rulepack", "run", p, path)[0] for _ in tries) for p in ("owl-rl", "rdfs")}
    ratio(f"owl-rl on {name} ÷ reasonable", ours["owl-rl"], min(peers.reasonable(path) for _ in tries))
    for pack, reasoner, title in (("owl-rl", "owl", "Jena's OWL micro"), ("rdfs", "rdfs", "Jena's simple RDFS")):
        theirs = peers.jena(bench, reasoner, path)
        ratio(f"{pack} on {name} ÷ {title}{', stopped' * (not theirs)}", ours[pack], theirs or peers.PATIENCE)
    if name == "pizza":
        ratio(f"owl-rl on {name} ÷ owlrl", ours["owl-rl"], peers.owlrl(path))
