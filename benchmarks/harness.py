"""What the suites share: fresh stores, clocks, and one line for each ratio."""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import rulepack
from rulepack.files import Document
from rulepack.stores.base import Store
from tests.support import SHARED_DATA
from tests.support.servers import fuseki_process

WARMING = "urn:bench:warming"
"""The result of a small run that is not timed. A new Fuseki is slow, which would flatter a ratio of sizes."""


@dataclass
class Bench:
    folder: Path
    """For generated files. It is removed when the suite ends."""
    only: Sequence[str] | None = None

    def stores(self, *kinds: str) -> list[str]:
        """Those of oxigraph (in memory), fuseki (in memory) and tdb2 that were asked for."""
        return [kind for kind in kinds if not self.only or kind in self.only]

    @contextmanager
    def store(self, kind: str, heap: str = "4g") -> Iterator[Store]:
        """A new, empty store."""
        if kind == "oxigraph":
            yield rulepack.connect()
            return
        arguments = ("--tdb2", "--loc=.", "--update", "/ds") if kind == "tdb2" else ()
        with fuseki_process(*arguments, heap=heap) as (origin, _):
            yield rulepack.connect(f"{origin}/ds")

    def lubm(self, copies: int) -> list[Path]:
        """The ontology, and LUBM(1)'s data repeated with its university renumbered."""
        path = self.folder / f"lubm{copies}.nt"
        if not path.exists():
            data = gzip.decompress((SHARED_DATA / "lubm/lubm1-data.nt.gz").read_bytes())
            with path.open("wb") as file:
                for number in range(copies):
                    file.write(data.replace(b"University0.edu", b"University%d.edu" % number))
        return [SHARED_DATA / "lubm/univ-bench.owl", path]


def merged(path: Path, *sources: Path) -> Path:
    """One file of N-Triples, which every peer can read. It has no owl:imports, which a peer might download."""
    triples = (triple for source in sources for triple in Document.open(source).triples())
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{triple} .\n" for triple in triples if not triple.predicate.value.endswith("owl#imports"))
    return path


def load(store: Store, graph: str, *paths: Path) -> None:
    for path in paths:
        store.load(Document.open(path), graph)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def drop(store: Store, *graphs: str) -> None:
    store.update(" ; ".join(f"DROP SILENT GRAPH <{graph}>" for graph in graphs))


def copy_seconds(store: Store, graph: str) -> float:
    """The time that the store takes to copy a graph, which no way of making that graph can beat."""
    copy = f"urn:bench:copy:{time.monotonic_ns()}"
    taken = seconds(
        lambda: store.update(f"INSERT {{ GRAPH <{copy}> {{ ?s ?p ?o }} }} WHERE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}")
    )
    drop(store, copy)
    return taken


def process(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole Python process."""
    return any_process(sys.executable, *arguments)


def any_process(*arguments: object) -> tuple[float, float]:
    # A child's peak starts from its parent's size, so a small process stands between.
    between = "import os, subprocess, sys; p = subprocess.Popen(sys.argv[1:], stdout=2); _, s, u = os.wait4(p.pid, 0)"
    command = [sys.executable, "-S", "-c", f"{between}; print(u.ru_maxrss); sys.exit(bool(s))"]
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        done = subprocess.run([*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=log, check=False)
        taken = time.perf_counter() - start
        if done.returncode:
            log.seek(0)
            raise RuntimeError(log.read()[-2000:])
    return taken, int(done.stdout) / (1 << 20 if os.uname().sysname == "Darwin" else 1 << 10)


def ratio(what: str, ours: float, other: float) -> None:
    figure(what, ours / other, "×", how=f"{ours:.2f} s ÷ {other:.2f} s")


def figure(what: str, value: float, unit: str = "", how: str = "") -> None:
    print(f"  {what:<66} {value:>10,.{2 + (value < 1)}f}{unit:<3} {how}".rstrip(), flush=True)
