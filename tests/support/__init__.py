"""What tests share, apart from graphs and oracles."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared/data"


def empty(store):
    store.update("DROP SILENT ALL")
    return store
