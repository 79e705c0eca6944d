"""A faulty manifest, template or parameter is refused at its place."""

import pytest

import rulepack
from rulepack import RulepackError
from tests.graphs import document, write_pack

STAGE = '[[stages]]\nsteps = "step.ru"\n'
STEP = "INSERT DATA { GRAPH {{ out }} { :a :b {{ n }} } }"
NUMBER = 'format = 1\n[parameters.n]\ntype = "integer"\nmin = 1\nrequired = true\n' + STAGE


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (STAGE, "does not say its format"),
        ("format = 2", r"reads format 1, not 2\n.*pack\.toml:1"),
        ('format = 1\nsumary = "x"', r"unknown key sumary\n.*:2:1[\s\S]*did you mean summary"),
        ("format = 1\nname = ", r"not TOML.*\n.*:2"),
        (f"format = 1\n{STAGE}{STAGE}repeet = true", r"unknown key repeet\n.*:6:1"),
        ('format = 1\n[[stages]]\nsteps = "stop.ru"', r"no file matches stop\.ru[\s\S]*did you mean step\.ru"),
        ("format = 1\n[parameters.batch]", "taken by the runner"),
        ('format = 1\n[parameters.n]\ntype = "float"', "no type float"),
        ('format = 1\n[[stages]]\nuse = "."', "uses itself"),
        (f'format = 1\n{STAGE}use = "rdfs"', "exactly one of"),
        (f"format = 1\n{STAGE}", r"'n' is undefined\n.*step\.ru:2"),
    ],
)
def test_a_faulty_pack(tmp_path, manifest, message):
    with pytest.raises(RulepackError, match=message):
        rulepack.run(write_pack(tmp_path, {"pack.toml": manifest, "step.ru": STEP}), document(":a :b :c ."))


@pytest.mark.parametrize(
    ("given", "message"),
    [({}, "--n is required"), ({"n": "1 }"}, "a whole number"), ({"n": 0}, "at least 1"), ({"m": 1}, "no parameter m")],
)
def test_a_faulty_parameter(tmp_path, given, message):
    with pytest.raises(RulepackError, match=message):
        rulepack.run(write_pack(tmp_path, {"pack.toml": NUMBER, "step.ru": STEP}), document(":a :b :c ."), **given)


def test_a_template_cannot_leave_the_sandbox(tmp_path):
    pack = write_pack(tmp_path, {"pack.toml": NUMBER, "step.ru": "{{ data.__class__.__init__.__globals__ }}"})
    with pytest.raises(RulepackError, match="unsafe"):
        rulepack.run(pack, document(":a :b :c ."), n=1)
