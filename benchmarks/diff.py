"""The diff pack against the two bare set differences and against its size, and the cost of release notes."""

import random
from pathlib import Path

import rulepack
from benchmarks.harness import WARMING, Bench, copy_seconds, figure, load, process, ratio, seconds
from tests.support import SHARED_DATA

OLD, NEW, RESULT = "urn:bench:old", "urn:bench:new", "urn:bench:result"
EX, TYPE = "http://example.org/", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
RELEASES = {
    "Relation Ontology": ("ro-2024-04-24.owl.gz", "ro-2025-12-17.owl.gz"),
    "schema.org": ("schemaorg-28.1.ttl.gz", "schemaorg-29.0.ttl.gz"),
}


def measure(bench: Bench) -> None:
    for name, files in RELEASES.items() if bench.stores("oxigraph") else ():
        ratio(f"{name}: with release notes ÷ without", *notes_and_plain(bench, files))
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        small = times(bench, kind, 100_000)
        large = times(bench, kind, 1_000_000)
        bare = large["differences"]
        ratio(f"{kind}: statements ÷ (two differences + copy)", large["statements"], bare + large["copy"])
        ratio(f"{kind}: counts ÷ two differences", large["counts"], bare)
        ratio(f"{kind}: 1,000,000 triples ÷ 100,000", large["statements"], small["statements"])
        ratio(f"{kind}: the same for the two differences", bare, small["differences"])
        figure(f"{kind}: changes a second (the paper: 4,800)", large["changes"] / large["statements"])


def notes_and_plain(bench: Bench, files: tuple[str, str]) -> tuple[float, float]:
    """Whole processes, the best of seven that take turns. The plain one prints JSON, and so looks up no label."""
    command = ["-m", "rulepack", "run", "diff", *(SHARED_DATA / "versions" / name for name in files), "-q"]
    pairs = [(process(*command, "-o", bench.folder / "notes.md")[0], process(*command, "--json")[0]) for _ in range(7)]
    return min(notes for notes, _ in pairs), min(plain for _, plain in pairs)


def times(bench: Bench, kind: str, size: int) -> dict[str, float]:
    """Whole runs, with the reports that are shown by default."""
    differences = " ; ".join(
        f"INSERT {{ GRAPH <{one}:only> {{ ?s ?p ?o }} }} "
        f"WHERE {{ GRAPH <{one}> {{ ?s ?p ?o }} FILTER NOT EXISTS {{ GRAPH <{other}> {{ ?s ?p ?o }} }} }}"
        for one, other in ((OLD, NEW), (NEW, OLD))
    )
    with bench.store(kind, heap="7g") as store:
        rulepack.run("diff", *versions(bench, 50_000), store=store, into=WARMING)
        for graph, path in zip((OLD, NEW), versions(bench, size), strict=True):
            load(store, graph, path)
        found = {"differences": seconds(lambda: store.update(differences))}
        found["counts"] = seconds(lambda: rulepack.run("diff", OLD, NEW, store=store, detail="counts"))
        results = []
        found["statements"] = seconds(lambda: results.append(rulepack.run("diff", OLD, NEW, store=store, into=RESULT)))
        changes = results[0].summary["added"] + results[0].summary["deleted"]
        return found | {"copy": copy_seconds(store, RESULT), "changes": changes}


def versions(bench: Bench, size: int) -> list[Path]:
    """People with ten triples each. The changes number a tenth of a version: half whole people, half single values."""
    chance, people = random.Random(1), size // 10
    paths = [bench.folder / f"{name}{size}.nt" for name in ("old", "new")]

    def facts() -> list[str]:
        values = [f'<{EX}p{number}> "{chance.randrange(10 ** (number + 2))}"' for number in range(7)]
        links = [f"<{EX}{name}> <{EX}{name}{chance.randrange(people // 10)}>" for name in ("city", "employer")]
        return [f"{TYPE} <{EX}Class{chance.randrange(300)}>", *values, *links]

    with paths[0].open("w") as old, paths[1].open("w") as new:
        for number in range(people):
            before, others, is_replaced = facts(), facts(), number % 40 == 0
            after = [b if is_replaced or chance.random() < 0.026 else a for a, b in zip(before, others, strict=True)]
            old.writelines(f"<{EX}person{number}> {fact} .\n" for fact in before)
            new.writelines(f"<{EX}person{number + people * is_replaced}> {fact} .\n" for fact in after)
    return paths
