"""What a release stored can be listed, reported, updated and dropped. No test here knows how it is laid out."""

import gzip
import json
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph
import pytest

import rulepack
from tests.graphs import canonical, contents, snapshot
from tests.released.probes import command, comparable, listed, printed, teams_outcome

STORED = sorted(Path(__file__).parent.glob("*/stored.json"))
OF_USERS_PACKS = ("urn:rulepack:chains", "urn:rulepack:staff")
RESULTS = [
    pytest.param(
        path.parent,
        into,
        id=f"{path.parent.name}-{into.rpartition(':')[2]}",
        marks=() if path == STORED[-1] or into in OF_USERS_PACKS else pytest.mark.tier("full"),
    )
    for path in STORED
    for into in json.loads(path.read_bytes())["results"]
]
CHANGING = {"diff": "new", "n2r": "source", "link": "source"}
OF_THE_LAST_UPDATE = ("changed-evidence", "changed-decisions")


def _by_value(term):
    """Oxigraph, which wrote the fixtures, spells a double as "1", where Fuseki keeps "1.0e0"."""
    text, _, datatype = term.rpartition("^^")
    return f'"{float(text[1:-1])}"^^{datatype}' if datatype.endswith("XMLSchema#double>") else term


@dataclass
class Place:
    flag: str
    address: str

    def __iter__(self):
        return iter((self.flag, self.address))

    def open(self):
        return rulepack.connect(path=self.address) if self.flag == "--store" else rulepack.connect(self.address)

    def triples(self, graph):
        with self.open() as store:
            return canonical({(s, p, _by_value(o)) for s, p, o in contents(store, graph)})

    def change(self, graph):
        """Changes an input graph as the fixture provides."""
        with self.open() as store:
            store.update(f"""ADD <{graph}-added> TO <{graph}> ;
                DELETE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} WHERE {{ GRAPH <{graph}-deleted> {{ ?s ?p ?o }} }}""")


@pytest.fixture
def stored(release):
    return json.loads((release / "stored.json").read_bytes())


@pytest.fixture(params=["folder", "oxigraph", "fuseki", "graphdb"])
def place(request, release, open_store, tmp_path):
    """The release's own store folder, or its dump in a store. Unpacked, it is the flags that name the store."""
    if request.param == "folder":
        with tarfile.open(release / "store.tar.gz") as archive:
            archive.extractall(tmp_path, filter="data")
        return Place("--store", tmp_path / "store")
    quads = pyoxigraph.parse(gzip.decompress((release / "store.nq.gz").read_bytes()), pyoxigraph.RdfFormat.N_QUADS)
    if request.param == "oxigraph":
        pyoxigraph.Store(tmp_path / "store").extend(quads)
        return Place("--store", tmp_path / "store")
    store = open_store(request.param)
    # One request, so that graphs go on sharing their blank nodes.
    store.update(f"INSERT DATA {{ {' '.join(f'GRAPH {quad.graph_name} {{ {quad.triple} }}' for quad in quads)} }}")
    return Place("--endpoint", store.url)


def test_runs_are_listed(place, stored):
    found = printed("runs", *place)
    assert [run["run"] for run in found] == [run["run"] for run in stored["runs"]]
    for old, new in zip(stored["runs"], found, strict=True):
        assert new["started"][:19] == old.pop("started")[:19]  # Stores spell the fraction and the zone differently.
        assert {name: new.get(name) for name in old} == old
    assert set(stored["results"]) <= set(command("runs", *place).split())


def test_results_are_reported(place, stored):
    released, found = {}, {}
    with place.open() as store:
        for into, result in stored["results"].items():
            for name, rows in result["answers"].items():
                released[into, name] = rows
                found[into, name] = comparable(rulepack.query(name, store=store, **result["keywords"]).rows)
    assert found == released


@pytest.mark.parametrize("place", ["folder", "fuseki", "graphdb"], indirect=True)  # The folder stands for Oxigraph.
@pytest.mark.parametrize(("release", "into"), RESULTS, indirect=["release"])
def test_an_update_equals_a_fresh_run(place, stored, into):
    pack, *_ = arguments = stored["results"][into]["arguments"]
    role = CHANGING.get(pack, "data")
    graph = f"urn:example:{role}"
    if graph not in arguments:
        role, graph = "old", arguments[1]
    shown = [f"--show={name}" for name in listed(pack, "reports") if name not in OF_THE_LAST_UPDATE]
    arguments = [*arguments, "--into", into, *shown, *place]

    def outcome(*words):
        found = printed(*words, *arguments)
        assert set(stored["results"][into]["figures"]) <= set(found["summary"])
        reports = {name: comparable(rows) for name, rows in found.get("reports", {}).items()}
        return found["triples"], place.triples(into), reports

    before = place.triples(into)
    place.change(graph)
    updated = outcome("update", f"--added={role}={graph}-added", f"--deleted={role}={graph}-deleted")
    command("drop", into, *place)
    assert updated == outcome("run")
    assert updated[1] != before


def test_a_stored_diff_updates_a_stored_result(place):
    arguments, into = ("chains", "urn:example:data", *place), "urn:rulepack:chains"
    before = place.triples(into)
    place.change("urn:example:data")
    command("update", *arguments, "--changes", "urn:example:changes")
    command("run", *arguments, "--into", "urn:example:fresh")
    assert place.triples(into) == place.triples("urn:example:fresh") != before


def test_dropping_leaves_only_the_inputs(place, stored):
    inputs = {graph: place.triples(graph) for graph in stored["inputs"]}
    for into in stored["results"]:
        command("drop", into, *place)
    assert printed("runs", *place) == []
    with place.open() as store:
        assert snapshot(store) == inputs


def test_a_users_pack_gives_its_result(place, stored, tmp_path):
    with place.open() as store:
        assert teams_outcome(store, tmp_path) == stored["teams"]
