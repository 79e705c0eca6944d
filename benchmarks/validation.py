"""SHACL validation of LUBM and of Brick, against Jena's validator, Fuseki's SHACL operation and pySHACL."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random
from urllib.request import Request, urlopen

import pyoxigraph

import rulepack
from benchmarks.harness import Bench, figure, load, merged, process, ratio, seconds
from rulepack.stores.base import Store
from tests.support import SHARED_DATA
from tests.support.reports import counted
from tests.support.servers import fuseki_jar, fuseki_process

SHAPES = SHARED_DATA / "shacl/lubm-shapes.ttl"
SMALL, LARGE = "urn:bench:small", "urn:bench:large"
CHECK = ("-m", "rulepack", "check", "--fail-on", "never")
CLOSED = "PREFIX sh: <http://www.w3.org/ns/shacl#> [] sh:closed true ; sh:targetSubjectsOf <{}> ."
OWL_CLASS = "<http://www.w3.org/2002/07/owl#Class> <{0}subClassOf> <{0}Class> .\n"
WITH_SHACL = """PREFIX fuseki: <http://jena.apache.org/fuseki#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
[] a fuseki:Service ; fuseki:name "ds" ; fuseki:dataset [ a tdb2:DatasetTDB2 ; tdb2:location "data" ] ;
  fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "query" ],
    [ fuseki:operation fuseki:update ; fuseki:name "update" ], [ fuseki:operation fuseki:gsp-rw ; fuseki:name "data" ],
    [ fuseki:operation fuseki:shacl ; fuseki:name "shacl" ] ."""


def measure(bench: Bench) -> None:
    if bench.stores("oxigraph"):
        lubm_against_jena(bench)
        lubm_in(rulepack.connect(), bench, "oxigraph")
        brick_against_jena(bench)
        brick_against_pyshacl(bench)
    if bench.stores("tdb2"):
        with tdb2(bench) as url:
            lubm_against_fuseki(bench, url, lubm_in(rulepack.connect(url), bench, "tdb2"))
            many_results(bench, url)
            brick_on_a_server(bench, url)


@contextmanager
def tdb2(bench: Bench) -> Iterator[str]:
    (bench.folder / "fuseki.ttl").write_text(WITH_SHACL)
    with fuseki_process(f"--config={bench.folder / 'fuseki.ttl'}", heap="4g") as (origin, _):
        yield f"{origin}/ds"


def lubm_against_jena(bench: Bench) -> None:
    data, ours = merged(bench.folder / "lubm.nt", *bench.lubm(10)), bench.folder / "ours.ttl"
    our_time, _ = process(*CHECK, SHAPES, data, "-o", ours)
    ratio("LUBM×10, whole process: rulepack ÷ Jena", our_time, jena(SHAPES, data, ours))


def lubm_in(store: Store, bench: Bench, kind: str) -> float:
    """Gives the time of a full validation of LUBM×10."""
    for graph, copies in ((SMALL, 1), (LARGE, 10)):
        load(store, graph, *bench.lubm(copies))
    times = [seconds(lambda graph=graph: rulepack.check(SHAPES, graph, store=store)) for graph in (SMALL, SMALL, LARGE)]
    ratio(f"{kind}: LUBM×10 ÷ LUBM×1", times[2], times[1])
    lines = bench.lubm(10)[1].read_text().splitlines(keepends=True)
    change, sides = (
        Random(0).sample(lines, len(lines) // 1000),
        [bench.folder / f"{n}.nt" for n in ("added", "deleted")],
    )
    sides[0].write_text("".join(change[::2]))
    sides[1].write_text(deleted := "".join(change[1::2]))
    store.update(f"DELETE DATA {{ GRAPH <{LARGE}> {{ {deleted} }} }}")
    partly = seconds(lambda: rulepack.check(SHAPES, LARGE, store=store, added=sides[0], deleted=sides[1]))
    store.update(f"INSERT DATA {{ GRAPH <{LARGE}> {{ {deleted} }} }}")
    ratio(f"{kind}: LUBM×10 in full ÷ a change of 0.1%", times[2], partly)
    return times[2]


def lubm_against_fuseki(bench: Bench, url: str, our_time: float) -> None:
    def theirs(graph: str) -> None:
        with urlopen(
            Request(f"{url}/shacl?graph={graph}", SHAPES.read_bytes(), {"Content-Type": "text/turtle"})
        ) as reply:
            reply.read()

    for _ in range(2):
        theirs(SMALL)
    ratio("tdb2, LUBM×10: rulepack ÷ Fuseki's SHACL operation", our_time, seconds(lambda: theirs(LARGE)))


def many_results(bench: Bench, url: str) -> None:
    """Each triple of LUBM×10 is a result."""
    shapes, report = bench.folder / "closed.ttl", bench.folder / "report.nt"
    shapes.write_text(CLOSED.format("http://www.w3.org/1999/02/22-rdf-syntax-ns#type"))
    _, peak = process(*CHECK, shapes, LARGE, "--endpoint", url, "-o", report, "--junit", bench.folder / "junit.xml")
    with report.open("rb") as lines:
        results = sum(b"#focusNode>" in line for line in lines)
    report.unlink()
    figure("tdb2: the runner's peak memory", peak, " MB", how=f"{results:,} results, saved as a report")


def brick_against_jena(bench: Bench) -> None:
    """To Jena an owl:Class is a class only where the shapes say so."""
    shapes, data = brick(bench)
    process(*CHECK, shapes, data, "-o", ours := bench.folder / "ours.ttl")
    (told := bench.folder / "told.nt").write_text(
        shapes.read_text() + OWL_CLASS.format("http://www.w3.org/2000/01/rdf-schema#")
    )
    jena(told, data, ours)


def brick_against_pyshacl(bench: Bench) -> None:
    shapes, data = brick(bench)
    code = "import sys, pyshacl; pyshacl.validate(sys.argv[2], shacl_graph=sys.argv[1])"
    times = process("-c", code, shapes, data)[0], process(*CHECK, shapes, data)[0]
    ratio("Brick 1.4 on Soda Hall, whole process: pySHACL ÷ rulepack", *times)


def brick_on_a_server(bench: Bench, url: str) -> None:
    shapes, data = brick(bench)
    for name, command in (("rules", ("-m", "rulepack", "run")), ("validation", CHECK)):
        times = (process(*command, shapes, data, *store)[0] for store in (("--endpoint", url), ()))
        ratio(f"Brick 1.4's {name}, whole process: tdb2 ÷ embedded", *times)


def brick(bench: Bench) -> tuple[Path, Path]:
    ontology, building = (SHARED_DATA / f"brick/{name}.ttl.gz" for name in ("Brick-1.4", "soda_brick"))
    return merged(bench.folder / "brick.nt", ontology), merged(bench.folder / "soda.nt", ontology, building)


def jena(shapes: Path, data: Path, ours: Path) -> float:
    """Compare its report with ours, and give its time."""
    command = ["java", "-Xmx4g", "-cp", fuseki_jar(), "shacl.shacl_validate", "--shapes", shapes, "--data", data]
    with (theirs := ours.with_name("jena.ttl")).open("wb") as output:
        taken = seconds(lambda: subprocess.run(command, stdout=output, check=True))
    one, other = (counted(pyoxigraph.parse(path=path)) for path in (ours, theirs))
    differences = ((one - other) + (other - one)).total()
    figure(
        f"{data.stem}: results that only rulepack or Jena has",
        differences,
        how=f"{(one & other).total():,} agree",
    )
    return taken
