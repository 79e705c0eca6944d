"""A program written against a release keeps working."""

import json
import subprocess
import sys
from functools import cache

import pytest

from tests.released import probes
from tests.support import ROOT


def breaks(old, new, path=""):
    """What was promised and is lacking. Anything may be added, except a requirement or a narrower bound."""
    key = path.rpartition(" > ")[2]
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{path} > {name} is gone" for name in old if name not in new]
        return gone + [
            found for name in old if name in new for found in breaks(old[name], new[name], f"{path} > {name}")
        ]
    if isinstance(old, list) and isinstance(new, list) and key != "default":
        if key == "required":
            return [f"{path}: {item} is new" for item in new if item not in old]
        if key != "in order":
            return [f"{path}: {item} is gone" for item in old if item not in new]
        new = new[: len(old)]
    is_wider = key in ("min", "max") and (new is None or (old is not None and (new < old) == (key == "min")))
    return [] if old == new or is_wider else [f"{path} was {old}, and is {new}"]


@pytest.mark.parametrize(
    ("old", "kept", "broken"),
    [
        ({"a": {}}, {"a": {}, "b": {}}, {"b": {}}),
        ({"flags": ["a"]}, {"flags": ["b", "a"]}, {"flags": ["b"]}),
        ({"in order": ["a"]}, {"in order": ["a", "b"]}, {"in order": ["b", "a"]}),
        ({"required": ["a"]}, {"required": []}, {"required": ["a", "b"]}),
        ({"default": 1}, {"default": 1}, {"default": 2}),
        ({"min": 1}, {"min": 0}, {"min": 2}),
        ({"max": 1}, {"max": None}, {"max": 0}),
    ],
)
def test_a_break_is_told_from_an_addition(old, kept, broken):
    assert not breaks(old, kept)
    assert breaks(old, broken)


@cache
def described(part):
    """The present interface. It is the same among the files of each release."""
    return probes.interface(ROOT)[part]()


@pytest.mark.parametrize("part", probes.interface(ROOT))
def test_the_interface_holds_the_released_one(release, part):
    released = json.loads((release / "interface.json").read_bytes())
    assert breaks(released.get(part, {}), described(part), part) == []


@pytest.mark.parametrize("first", ["import rulepack.explain.proofs", "import rulepack; rulepack.explain"])
def test_no_subpackage_hides_a_function(first):
    script = f"""{first}
import inspect, rulepack.explain.proofs
from rulepack import explain
assert inspect.isfunction(explain) and rulepack.explain is explain
assert not any(inspect.ismodule(getattr(rulepack, name)) for name in rulepack.__all__)"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_cases_of_a_users_pack_pass(release):
    assert "2 passed, 0 failed" in probes.command("test", "teams")
