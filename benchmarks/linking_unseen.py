"""The link pack's F1 on the sets that are kept out of all tuning. Choose no default by these figures."""

from benchmarks.harness import Bench
from benchmarks.linking import compare, public


def measure(bench: Bench) -> None:
    for name in ("airports", "people-few-duplicates"):
        compare(bench, name, public(name))
