"""The contexts pack on generated mixtures at the paper's scale, and identity in one given context."""

import random
from pathlib import Path

import rulepack
from benchmarks.harness import Bench, copy_seconds, load, ratio, seconds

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


def timed(bench: Bench, kind: str, count: int, **flags: object) -> tuple[float, float, dict]:
    with bench.store(kind) as store:
        load(store, DATA, mixtures(bench.folder / "mixtures.ttl", count))
        results, options = [], {"store": store, "into": RESULT, "class_": "urn:x:Mixture", "show": []}
        taken = seconds(lambda: results.append(rulepack.run("contexts", DATA, **options, **flags)))
        return taken, copy_seconds(store, RESULT), results[0].summary


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki"):
        taken, copy, figures = timed(bench, kind, 220)
        ratio(
            f"{kind}: {figures['links']:,} links in {figures['contexts']} contexts ÷ their copy",
            taken,
            copy,
            at_most=100,
        )
        ratio(f"{kind}: twice the pairs ÷ 24,090 pairs", timed(bench, kind, 311)[0], taken, at_most=2.5)
        edges = ["urn:x:site", "urn:x:Mixture urn:x:has urn:x:Water", "urn:x:mass", "urn:x:value"]
        small, large = (timed(bench, kind, count, edge=edges)[0] for count in (10_000, 100_000))
        ratio(f"{kind}: one given context, 100,000 ÷ 10,000 instances", large, small, at_most=12)
