"""Runs benchmark suites. A suite is a module of this folder with a function `measure(bench)`."""

import argparse
import importlib
import tempfile
from pathlib import Path

from benchmarks.harness import Bench

SUITES = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef measure(" in path.read_text())
USUAL = ["ontologies", "rdfs", "update", "queries", "lists", "linking"]
"""Together they end within 20 minutes on two cores."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default {', '.join(USUAL)}"
    )
    parser.add_argument("--store", action="append", choices=["oxigraph", "fuseki", "tdb2"], help="only on this store")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    for name in arguments.suites or USUAL:
        print(f"\n{name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module(f"benchmarks.{name}").measure(Bench(Path(folder), arguments.store))


main()
