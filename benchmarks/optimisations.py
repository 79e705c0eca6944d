"""What each optimisation of the evaluator gains: a workload's time with that one switched off ÷ its time with all on.

Each optimisation is measured on a workload that it is for. Each time is the best of a few, which are taken in turns.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from unittest.mock import patch

import rulepack
from benchmarks.harness import Bench, load, merged, ratio, seconds
from benchmarks.ontologies import ONTOLOGIES
from benchmarks.recursion import CLOSURES
from benchmarks.update import DATA, RESULT, some_lines, updated
from rulepack.evaluate.optimisations import OPTIMISATIONS, SWITCH
from rulepack.stores.base import Store
from tests.graphs import write_pack
from tests.support import SHARED_DATA

TRIES = 3
UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
_results = count()


def first_run(bench: Bench, store: Store, pack: str | Path) -> float:
    return seconds(lambda: rulepack.run(pack, DATA, store=store, into=f"{RESULT}:{next(_results)}"))


def rerun(bench: Bench, store: Store, pack: str | Path) -> float:
    return seconds(lambda: rulepack.run(pack, DATA, store=store, into=RESULT))


def small_updates(bench: Bench, store: Store, pack: str | Path) -> float:
    """Five updates, each of ten other triples."""
    lines, start = some_lines(bench, 5_000), next(_results) % 100 * 50
    return sum(updated(bench, store, lines[first : first + 10]) for first in range(start, start + 50, 10))


@dataclass
class Workload:
    title: str
    pack: str | Path
    files: list[Path]
    optimisations: str
    """The names of those that are measured on it."""
    store: str = "oxigraph"
    timed: Callable[[Bench, Store, str | Path], float] = first_run


def workloads(bench: Bench) -> Iterator[Workload]:
    def written(name: str, *parts: str) -> Path:
        return write_pack(bench.folder, {name: " ".join(parts)}) / name

    def each(triple: str, count: int, step: Callable[[int], int] = lambda n: n + 1) -> str:
        return " ".join(triple.format(n, step(n)) for n in range(1, count + 1))

    def ontology(name: str) -> list[Path]:
        return [merged(bench.folder / f"{name}.nt", *(SHARED_DATA / path for path in ONTOLOGIES[name]))]

    lubm = bench.lubm(1)
    late = written("late.ttl", f":below rdfs:subPropertyOf rdfs:subClassOf . <{UB}FullProfessor> :below :Senior .")
    names = written("names.ttl", ":name rdfs:range xsd:string .", each(':x{} :name "{}" .', 30_000))
    kinds = written("kinds.ttl", "rdf:type rdfs:range rdfs:Class .")
    subclass, instance = ":C{} rdfs:subClassOf :C{} .", ":x{} a :C{} ."
    deep = written("deep.ttl", each(subclass, 20), each(instance, 4_000, lambda n: n % 20))
    tree = written("tree.ttl", each(subclass, 2_000, lambda n: n // 2), each(instance, 6_000, lambda n: n % 2_000))
    books = written("books.ttl", each(":x{} a <https://schema.org/Book> .", 10_000))
    parts = written("parts.ttl", ":partOf a owl:TransitiveProperty .", each(":n{} :partOf :n{} .", 100))
    shape = (
        ":S{} sh:targetClass :C{} ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :in ; sh:object 1 ] ."
    )
    shapes = written("shapes.ttl", each(shape, 5, lambda n: n * 50))
    chain = written("chain.nt", each("<urn:{}> <urn:next> <urn:{}> .\n", 120))
    linear, double = (written(f"{number}.rq", text) for number, text in enumerate(CLOSURES.values()))
    old_brick, brick = ontology("Brick 1.1 with Soda Hall"), ontology("Brick 1.4 with Soda Hall")
    yield Workload("rdfs on LUBM(1)", "rdfs", lubm, "schema-resolution graph-pruning")
    yield Workload("rdfs on LUBM(1), with a late subclass", "rdfs", [*lubm, late], "finished-rules")
    yield Workload("rdfs on 20 levels of classes", "rdfs", [deep], "subsumption")
    yield Workload("rdfs on 30,000 names, with a range for rdf:type", "rdfs", [names, kinds], "witnesses")
    yield Workload("owl-rl on LUBM(1)", "owl-rl", lubm, "tautologies dormant-rules omitted-conclusions")
    yield Workload("owl-rl on 10,000 schema.org books", "owl-rl", [*ontology("schema.org"), books], "unreachable-rules")
    yield Workload("owl-rl on a transitive chain of 100", "owl-rl", [parts], "lazy-generalized")
    yield Workload("owl-rl on a tree of 2,000 classes", "owl-rl", [tree], "first-round-without-delta")
    yield Workload("owl-rl on wine", "owl-rl", ontology("wine"), "shared-loop")
    yield Workload("owl-rl on Brick 1.1", "owl-rl", old_brick, "minus-guard")
    yield Workload("owl-rl on Brick 1.4", "owl-rl", brick, "schema-first rule-activation reflexive-steps")
    yield Workload("a chain of 120, doubly recursive", double, [chain], "transitive-paths")
    yield Workload("a chain of 120, linear", linear, [chain], "linear-paths", "tdb2")
    yield Workload("five SHACL rules on a tree of 2,000 classes", shapes, [tree], "lookup-tables", "tdb2")
    yield Workload("rdfs on 30,000 names", "rdfs", [names], "useful-generalized", "tdb2")
    yield Workload("an unchanged rerun of rdfs on LUBM(1)", "rdfs", lubm, "unchanged-result", "tdb2", rerun)
    yield Workload("updates of 10 triples of LUBM(1)", "rdfs", lubm, "speculative-rounds", "tdb2", small_updates)


def measure(bench: Bench) -> None:
    every = list(workloads(bench))
    measured = [name for workload in every for name in workload.optimisations.split()]
    assert sorted(measured) == sorted(optimisation.name for optimisation in OPTIMISATIONS)
    for workload in (workload for workload in every if bench.stores(workload.store)):
        best = best_times(bench, workload)
        for name in workload.optimisations.split():
            ratio(f"{name}: {workload.title}, {workload.store}", best[name], best[""])


def best_times(bench: Bench, workload: Workload) -> dict[str, float]:
    """For each optimisation the time without it, and for the empty name the time with all of them."""
    times: dict[str, list[float]] = {name: [] for name in ("", *workload.optimisations.split())}
    with bench.store(workload.store) as store:
        load(store, DATA, *workload.files)
        rulepack.run(workload.pack, DATA, store=store, into=RESULT)
        for _ in range(TRIES):
            for name, taken in times.items():
                with patch.dict(os.environ, {SWITCH: name}):
                    taken.append(workload.timed(bench, _unused(store, bench, workload), workload.pack))
    return {name: min(taken) for name, taken in times.items()}


def _unused(store: Store, bench: Bench, workload: Workload) -> Store:
    """An embedded store gets slower with each graph that shares terms with the data, so each run has a new one."""
    if workload.store == "oxigraph":
        load(store := rulepack.connect(), DATA, *workload.files)
    return store
