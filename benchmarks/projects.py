"""A project with LUBM×10 as its source: a build with nothing to do, and one after an edit, against the first."""

import random
import shutil

from benchmarks.harness import Bench, figure, process, ratio

PROJECT = """format = 1
sources = {{ ontology = "{}", data = "{}" }}
stores.live.endpoint = "{}"
results.inferred = {{ pack = "rdfs", inputs = ["ontology", "data"] }}
"""
EDITED = 500


def measure(bench: Bench) -> None:
    (ontology, data), chance = bench.lubm(10), random.Random(1)

    def build() -> tuple[float, float]:
        return process("-m", "rulepack", "build", "--project", bench.folder, "--on", "live", "-q")

    def edit() -> None:
        lines = data.read_bytes().splitlines(keepends=True)
        for number in chance.sample(range(len(lines)), EDITED // 2):
            lines[number] = lines[number].replace(b">", b"-edited>", 1)
        data.write_bytes(b"".join(lines))

    for kind in bench.stores("tdb2"):
        with bench.store(kind) as store:
            (bench.folder / "rulepack.toml").write_text(PROJECT.format(ontology, data, store.name))
            first, _ = build()
            ratio(f"a build with nothing to do ÷ the first, {kind}", build()[0], first)
            edit()
            taken, peak = build()
            ratio(f"after an edit of {EDITED} triples ÷ the first, {kind}", taken, first)
            figure("its peak memory", peak, " MB")
            edit()
            shutil.rmtree(bench.folder / ".rulepack-cache")
            ratio("the same on a machine that has no copy of the last load", build()[0], first)
