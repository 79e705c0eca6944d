"""The keys pack against one GROUP BY and against its size; discover-keys and same-as on their own."""

import random
from pathlib import Path

import rulepack
from benchmarks.harness import Bench, figure, load, ratio, seconds
from tests.support import SHARED_DATA

DATA, EX = "urn:bench:data", "http://example.org/"
TYPE, SAME = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "http://www.w3.org/2002/07/owl#sameAs"
KEY = f"{EX}Person {EX}name {EX}born"
GROUP_BY = f"""
SELECT ?name ?born (COUNT(*) AS ?size)
WHERE {{ GRAPH <{DATA}> {{ ?person <{EX}name> ?name ; <{EX}born> ?born }} }}
GROUP BY ?name ?born HAVING (COUNT(*) > 1)"""


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        small, _ = times(bench, kind, people(bench, 20_000))
        large, grouping = times(bench, kind, people(bench, 200_000))
        ratio(f"{kind}: keys on 200,000 ÷ one GROUP BY", large, grouping)
        ratio(f"{kind}: 200,000 ÷ 20,000", large, small)
        with_placeholder = times(bench, kind, people(bench, 200_000, placeholders=50_000), warnings=1)
        ratio(f"{kind}: with a value that 50,000 share ÷ one GROUP BY", *with_placeholder)
        with bench.store(kind) as store:
            load(store, DATA, chain(bench, 10_000))
            result = rulepack.run("same-as", DATA, store=store, mode="canonical")
            rounds = max(step.rounds for step in result.steps)
            figure(f"{kind}: same-as on a chain of 10,000", result.seconds, " s", how=f"{rounds} rounds")
            result = rulepack.run("discover-keys", SHARED_DATA / "keys/dbpedia-library.nt.gz", store=store, max_size=3)
            figure(f"{kind}: discover-keys on 59 properties", result.seconds, " s")


def times(bench: Bench, kind: str, path: Path, warnings: int = 0) -> tuple[float, float]:
    """Seconds of a whole run with its reports, and of the GROUP BY; each the better of two, as a JVM starts cold."""

    def run(number: int) -> None:
        result = rulepack.run("keys", DATA, store=store, key=KEY, into=f"urn:bench:result{number}")
        assert result.triples
        assert len(result.warnings) == warnings

    with bench.store(kind) as store:
        load(store, DATA, path)
        grouping = min(seconds(lambda: store.select(GROUP_BY)) for _ in range(2))
        return min(seconds(lambda: run(1)), seconds(lambda: run(2))), grouping


def people(bench: Bench, size: int, placeholders: int = 0) -> Path:
    """Neither property is a key alone. One person in a hundred repeats another, who may be repeated again."""
    chance, path = random.Random(1), bench.folder / "people.nt"
    values = [(f"name {number % (size // 10)}", f"day {number // 200}") for number in range(size)]
    values[size - placeholders :] = [("unknown", "unknown")] * placeholders
    for number in chance.sample(range(size - placeholders), size // 100):
        values[number] = values[chance.randrange(size - placeholders)]
    with path.open("w") as file:
        for number, (name, born) in enumerate(values):
            facts = (f"<{TYPE}> <{EX}Person>", f'<{EX}name> "{name}"', f'<{EX}born> "{born}"')
            file.writelines(f"<{EX}person{number}> {fact} .\n" for fact in facts)
    return path


def chain(bench: Bench, size: int) -> Path:
    path = bench.folder / "chain.nt"
    path.write_text("".join(f"<{EX}n{number}> <{SAME}> <{EX}n{number + 1}> .\n" for number in range(size)))
    return path
