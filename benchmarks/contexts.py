"""The contexts pack on generated mixtures at the paper's scale, and identity in one given context."""

import random
from pathlib import Path

import rulepack
from benchmarks.harness import WARMING, Bench, copy_seconds, load, ratio, seconds

DATA, RESULT = "urn:bench:data", "urn:bench:result"
RECIPES = [
    ("Water", "Glucose", "Yeast", "Salt"),
    ("Water", "Glucose", "Yeast", "Cysteine"),
    ("Water", "Milk", "Yeast", "Salt"),
]


def mixtures(path: Path, count: int) -> Path:
    """20 edges each: a name, three attributes, and four components that each have a mass with a value and a unit."""
    chance = random.Random(count)
    with path.open("w") as file:
        file.write("@prefix : <urn:x:> .\n")
        for number in range(count):
            doses = chance.choice([1, 2, 5])
            parts = (
                f'[ a :{name} ; :mass [ a :Mass ; :value {10 * (doses if n == 0 else n)} ; :unit "g" ] ]'
                for n, name in enumerate(chance.choice(RECIPES))
            )
            attributes = (
                f':name "m{number}" ; :site {chance.randrange(2)} ; :vessel {chance.randrange(2)} ; :state "liquid"'
            )
            file.write(f":m{number} a :Mixture ; {attributes} ; :has {', '.join(parts)} .\n")
    return path


def timed(bench: Bench, kind: str, count: int, **flags: object) -> dict:
    """The run's figures, with the seconds for it and for copies of its result and of its input."""
    with bench.store(kind, heap="8g") as store:
        options = {"store": store, "class_": "urn:x:Mixture", "show": [], **flags}
        rulepack.run("contexts", mixtures(bench.folder / "few.ttl", min(count, 2_000)), into=WARMING, **options)
        load(store, DATA, mixtures(bench.folder / "mixtures.ttl", count))
        results = []
        taken = seconds(lambda: results.append(rulepack.run("contexts", DATA, into=RESULT, **options)))
        copies = {"result": copy_seconds(store, RESULT), "input": copy_seconds(store, DATA)}
        return {"run": taken, **copies, **results[0].summary}


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        paper, twice = (timed(bench, kind, count) for count in (220, 311))
        what = f"{paper['links']:,} links in {paper['contexts']} contexts"
        ratio(f"{kind}: {what} ÷ their copy", paper["run"], paper["result"])
        ratio(f"{kind}: twice the pairs ÷ 24,090 pairs", twice["run"], paper["run"])
    for kind in bench.stores("oxigraph", "tdb2"):  # Fuseki in memory has no room for the larger size.
        edges = ["urn:x:site", "urn:x:Mixture urn:x:has urn:x:Water", "urn:x:mass", "urn:x:value"]
        small, large = (timed(bench, kind, count, edge=edges) for count in (10_000, 100_000))
        ratio(f"{kind}: one given context, 100,000 ÷ 10,000 instances", large["run"], small["run"])
        ratio(f"{kind}: the same for a copy of the input", large["input"], small["input"])
