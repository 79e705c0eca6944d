"""What tests share, apart from graphs and oracles."""

import math
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared/data"

TIERS = ("quick", "usual", "full")
TIER = os.environ.get("RULEPACK_TEST_TIER", "usual")
"""How much is tested: `make quick`, plain `make test`, or CI."""
if TIER not in TIERS:
    raise ValueError(f"RULEPACK_TEST_TIER must be one of {', '.join(TIERS)}")
SCALE = int(os.environ.get("RULEPACK_TEST_SCALE", 1))
"""A factor on the number of random cases, for a longer search for faults."""


def by_tier(quick, usual, full):
    """The one of three sizes that belongs to this tier."""
    return (quick, usual, full)[TIERS.index(TIER)]


def scaled(cases):
    """How many random cases a test takes in this tier, given how many it takes in the full tier.

    Two are always left, because the first example of Hypothesis is the simplest one.
    """
    return SCALE * max(min(cases, 2), math.ceil(cases / by_tier(20, 5, 1)))


def empty(store):
    store.update("DROP SILENT ALL")
    return store
