"""Deep recursion, against the copy of its result."""

from benchmarks.harness import Bench, ratio
from benchmarks.rdfs import first_run

CLOSURES = {
    "linear": "CONSTRUCT { ?a <urn:to> ?c } WHERE { { ?a <urn:next> ?c } UNION { ?a <urn:to> ?b . ?b <urn:next> ?c } }",
    "doubly recursive": "CONSTRUCT { ?a <urn:next> ?c } WHERE { ?a <urn:next> ?b . ?b <urn:next> ?c }",
}


def measure(bench: Bench) -> None:
    (bench.folder / "chain.nt").write_text("".join(f"<urn:{n}> <urn:next> <urn:{n + 1}> .\n" for n in range(1_000)))
    for kind in bench.stores("oxigraph", "tdb2"):
        for name, text in CLOSURES.items():
            (bench.folder / "closure.rq").write_text(text)
            times = first_run(bench, kind, bench.folder / "closure.rq", [bench.folder / "chain.nt"])
            ratio(f"{kind}: a chain of 1,000, {name} ÷ the copy of its result", *times)
