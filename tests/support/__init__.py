"""What tests share, apart from graphs and oracles."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared/data"
SCALE = int(os.environ.get("RULEPACK_TEST_SCALE", 1))
"""How many times their usual number of cases the tests of SHACL validation take."""


def empty(store):
    store.update("DROP SILENT ALL")
    return store
