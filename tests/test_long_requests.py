"""A chain that would overflow the usual stack is answered. Each runs in a process of its own, which it might end."""

import subprocess
import sys

import pytest

EXPRESSIONS = {"chain": "0" + " -1" * 20_000 + " = -20000", "nesting": "STR(" * 2_000 + "1" + ")" * 2_000 + ' = "1"'}


@pytest.mark.parametrize("limit", EXPRESSIONS)
@pytest.mark.parametrize("form", ["SELECT ?o", "ASK", "CONSTRUCT { ?s ?p true }"])
def test_a_raised_limit_works(tmp_path, limit, form):
    (tmp_path / "long.rq").write_text(f"{form} WHERE {{ ?s ?p ?o FILTER ({EXPRESSIONS[limit]}) }}")
    (tmp_path / "data.ttl").write_text("<urn:s> <urn:p> true .")
    command = ["query", "long.rq", "data.ttl", "--format", "json", "--set-limit", f"{limit}=30000"]
    done = subprocess.run([sys.executable, "-m", "rulepack", *command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "true" in done.stdout
