"""Other reasoners, each as a whole process that reads the file with its own loader."""

import subprocess
from pathlib import Path

from benchmarks.harness import Bench, any_process, process, seconds
from tests.support.servers import fuseki_jar

PATIENCE = 30
"""Seconds after which Jena is stopped."""

# Collecting and freeing millions of Python objects is no part of reasoning, so reasonable is spared both.
_REASONABLE = """
import gc, os, sys, reasonable
gc.disable()
reasoner = reasonable.PyReasoner()
reasoner.load_file(sys.argv[1])
result = reasoner.reason()
os._exit(0)
"""
_OWLRL = """
import sys, owlrl, rdflib
owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(rdflib.Graph().parse(sys.argv[1]))
"""


def reasonable(path: Path) -> float:
    return process("-c", _REASONABLE, path)[0]


def owlrl(path: Path) -> float:
    return process("-c", _OWLRL, path)[0]


def jena(bench: Bench, reasoner: str, path: Path) -> float | None:
    """Its simple RDFS reasoner for "rdfs", or its OWL micro rules for "owl". None if it does not end in time."""
    command = _jena(bench, reasoner, path)
    try:
        return seconds(lambda: subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE))
    except subprocess.TimeoutExpired:
        return None


def jenas_rules(bench: Bench, rules: str, database: Path, graph: str) -> tuple[float, float]:
    """Seconds and peak megabytes of its GenericRuleReasoner over a graph in TDB2. It stores nothing."""
    return any_process(*_jena(bench, rules, database, graph))


def _jena(bench: Bench, *arguments: object) -> list[str]:
    if not (bench.folder / "JenaPeer.class").exists():
        source = Path(__file__).with_name("JenaPeer.java")
        subprocess.run(["javac", "-proc:none", "-cp", fuseki_jar(), "-d", bench.folder, source], check=True)
    return ["java", "-Xmx8g", "-cp", f"{fuseki_jar()}:{bench.folder}", "JenaPeer", *map(str, arguments)]
