"""Hostile files are refused by a process that may not use more than 1 GB."""

import gzip
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

RDF = 'xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="urn:x:"'
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
DEEP = 100_000
BOMBS = {
    "entities.rdf": lambda: (
        f'<!DOCTYPE r:RDF [<!ENTITY e0 "ha">{ENTITIES}]><r:RDF {RDF}><x:A x:p="&e10;"/></r:RDF>'.encode()
    ),
    "spaces.ttl.gz": lambda: gzip.compress(b" " * (1 << 24)) * 256,
    "nested.ttl": lambda: b"<urn:a> <urn:p> " + b"[ <urn:p> " * DEEP + b"1" + b"]" * DEEP + b" .",
    "nested.rdf": lambda: (f"<r:RDF {RDF}>" + "<x:A><x:p>" * DEEP + "</x:p></x:A>" * DEEP + "</r:RDF>").encode(),
    "nested.jsonld": lambda: b'{"urn:p": ' * DEEP + b"1" + b"}" * DEEP,
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_bomb_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(BOMBS[name]())
    done = subprocess.run(
        [sys.executable, "-m", "rulepack", "run", "rdfs", tmp_path / name],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
    )
    assert done.returncode == 2
    assert name in done.stderr
    assert "limit" in done.stderr
