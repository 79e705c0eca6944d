"""The owl-rl pack against reasonable (Rust), owlrl and the copy of its result; and deep recursion."""

from benchmarks.harness import Bench, process, ratio
from benchmarks.rdfs import OWLRL, first_run
from rulepack.files import Document
from tests.support import SHARED_DATA

REASONABLE = """
import sys, reasonable
reasoner = reasonable.PyReasoner()
for path in sys.argv[1:]:
    reasoner.load_file(path)
reasoner.reason()
"""
CLOSURES = {
    "linear": "CONSTRUCT { ?a <urn:to> ?c } WHERE { { ?a <urn:next> ?c } UNION { ?a <urn:to> ?b . ?b <urn:next> ?c } }",
    "doubly recursive": "CONSTRUCT { ?a <urn:next> ?c } WHERE { ?a <urn:next> ?b . ?b <urn:next> ?c }",
}


def measure(bench: Bench) -> None:
    if bench.stores("oxigraph"):
        brick = [SHARED_DATA / "brick/Brick-1.1.ttl.gz", SHARED_DATA / "brick/soda_hall.n3.gz"]
        for name, paths, bound in (("LUBM×10", bench.lubm(10), 1), ("Brick 1.1 with Soda Hall", brick, 4)):
            with (bench.folder / "input.ttl").open("wb") as file:  # One plain file, which both can read.
                for path in paths:
                    Document.open(path).write(file)
            ours, _ = process("-m", "rulepack", "run", "owl-rl", file.name)
            ratio(f"{name}, whole process ÷ reasonable", ours, process("-c", REASONABLE, file.name)[0], at_most=bound)
        ours = min(process("-m", "rulepack", "run", "owl-rl", *bench.lubm(1))[0] for _ in range(3))
        theirs, _ = process("-c", OWLRL, "OWLRL_Semantics", *bench.lubm(1))
        ratio("LUBM(1), whole process: owlrl ÷ rulepack", theirs, ours, at_least=30)
    for kind in bench.stores("tdb2"):
        ratio(f"{kind}: LUBM×10 ÷ the copy of its result", *first_run(bench, kind, "owl-rl", bench.lubm(10)), at_most=8)
    (bench.folder / "chain.nt").write_text("".join(f"<urn:{n}> <urn:next> <urn:{n + 1}> .\n" for n in range(1_000)))
    for kind in bench.stores("oxigraph", "tdb2"):
        for name, text in CLOSURES.items():
            (bench.folder / "closure.rq").write_text(text)
            times = first_run(bench, kind, bench.folder / "closure.rq", [bench.folder / "chain.nt"])
            ratio(f"{kind}: a chain of 1,000, {name} ÷ the copy of its result", *times, at_most=8)
