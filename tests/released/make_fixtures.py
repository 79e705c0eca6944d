"""Has a release make its fixtures: python tests/released/make_fixtures.py CHECKOUT [NAME]

They go to a folder of that name, by default the release's version, and are never changed afterwards.

given/          the inputs and users' packs; a new folder starts with a copy of the latest
store.tar.gz    a store folder with the inputs, results, state graphs and run records
store.nq.gz     the same quads
stored.json     how each result was made, and what the release listed and reported
interface.json  what programs may rely on
project.tar.gz  the store folder that a build of given/project left
project.json    what that build said, and the graphs that it left
"""

import contextlib
import gzip
import json
import os
import re
import shutil
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

import pyoxigraph

HERE = Path(__file__).resolve().parent
DATA, SOURCE, TARGET = (f"urn:example:{name}" for name in ("data", "source", "target"))
PERSON = "http://example.org/Person"
LINKING = [SOURCE, TARGET, "--decisions", "urn:example:decisions", "--gold", "urn:example:gold"]
RUNS = {
    "urn:rulepack:rdfs": ["rdfs", DATA],
    "urn:rulepack:rdfs-full": ["rdfs-full", DATA],
    "urn:rulepack:owl-rl": ["owl-rl", DATA],
    "urn:rulepack:diff": ["diff", "urn:example:old", "urn:example:new"],
    "urn:example:changes": ["diff", DATA, "urn:example:data-next"],
    "urn:rulepack:same-as": ["same-as", DATA],
    "urn:rulepack:keys": ["keys", DATA],
    "urn:rulepack:discover-keys": ["discover-keys", DATA],
    "urn:rulepack:n2r": ["n2r", *LINKING],
    "urn:rulepack:link": ["link", *LINKING],
    "urn:rulepack:contexts": ["contexts", DATA, "--class", PERSON],
    "urn:rulepack:chains": ["chains", DATA],
    "urn:rulepack:staff": ["teams", DATA, "--unit", "sales"],
}
NEXT = f"""ADD <{DATA}> TO <{DATA}-next> ; ADD <{DATA}-added> TO <{DATA}-next> ;
DELETE {{ GRAPH <{DATA}-next> {{ ?s ?p ?o }} }} WHERE {{ GRAPH <{DATA}-deleted> {{ ?s ?p ?o }} }}"""


def fill(checkout, folder):
    """Makes the store folder, and gives the contents of stored.json."""
    import probes

    import rulepack

    with rulepack.connect(path=folder) as store:
        quads = pyoxigraph.parse(path="inputs.trig")
        store.update(f"INSERT DATA {{ {' '.join(f'GRAPH {q.graph_name} {{ {q.triple} }}' for q in quads)} }} ; {NEXT}")
        inputs = store.graphs()
    probes.command("run", "chains", probes.CASE, "--store", folder)  # Leaves a replaced record that names a file.
    results = {}
    for into, arguments in RUNS.items():
        summary = probes.printed("run", *arguments, "--into", into, "--store", folder)["summary"]
        results[into] = {"arguments": arguments, "figures": list(summary)}
    runs = probes.printed("runs", "--store", folder)
    with rulepack.connect(path=shutil.copytree(folder, folder.with_name("copy"))) as store:
        for into, (pack, *_) in RUNS.items():
            # The queries that read a stored result are those that are no templates and name its graphs.
            files = sorted((checkout / "queries" / pack).rglob("*.rq"))
            names = [f"{pack}/{file.stem}" for file in files if f"urn:rulepack:{pack}>" in file.read_text("utf-8")]
            keywords = {"into": into} | ({"class_": PERSON} if pack == "contexts" else {})
            answers = {name: probes.comparable(rulepack.query(name, store=store, **keywords).rows) for name in names}
            results[into] |= {"keywords": keywords, "answers": answers}
        teams = probes.teams_outcome(store, folder.parent)
    return {"inputs": inputs, "results": results, "runs": runs, "teams": teams}


def build(scratch):
    """Builds a copy of the project. Gives its store folder, and the contents of project.json."""
    import probes

    import rulepack

    given = shutil.copytree(".", scratch / "given")
    with contextlib.chdir(given / "project"):
        built = probes.printed("build")
    with rulepack.connect(path=given / "project/.rulepack") as store:
        graphs = store.graphs()
    outcomes = {outcome["name"]: outcome["triples"] for outcome in (*built["sources"], *built["results"])}
    return given / "project/.rulepack", {"triples": outcomes, "graphs": graphs}


def pack(folder, archive_path, private_paths):
    """Writes a store folder as an archive, and gives its quads."""
    store = pyoxigraph.Store(folder)
    dump = store.dump(format=pyoxigraph.RdfFormat.N_QUADS)
    store.optimize()
    del store
    files = (file for file in folder.iterdir() if not file.name.startswith("LOG"))
    refuse_paths([dump, *(file.read_bytes() for file in files)], private_paths)
    with tarfile.open(archive_path, "w:gz") as archive:
        archive.add(folder, folder.name, filter=anonymous)
    return dump


def refuse_paths(contents, paths):
    for path in paths:
        assert not any(os.fsencode(path) in content for content in contents), f"a fixture holds the path {path}"


def anonymous(member):
    if Path(member.name).name.startswith("LOG"):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main(checkout, name=None):
    sys.path.insert(0, str(checkout / "runner"))
    import probes

    from rulepack import resources

    assert checkout / "rules" == resources.RULES, "another rulepack was imported"
    target = HERE / (name or tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]["version"])
    if not (target / "given").exists():
        latest = max(HERE.glob("*/given"), key=lambda path: list(map(int, re.findall(r"\d+", path.parent.name))))
        shutil.copytree(latest, target / "given")
    os.chdir(target / "given")  # So that run records hold relative paths.
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "store")
        interface = {part: describe() for part, describe in probes.interface(checkout).items()}
        project, built = build(Path(scratch))
        texts = {"stored.json": fill(checkout, folder), "interface.json": interface, "project.json": built}
        texts = {name: json.dumps(value, indent=1, ensure_ascii=False) + "\n" for name, value in texts.items()}
        private_paths = (checkout, HERE, scratch)
        refuse_paths(list(map(str.encode, texts.values())), private_paths)
        dump = pack(folder, target / "store.tar.gz", private_paths)
        pack(project, target / "project.tar.gz", private_paths)
    (target / "store.nq.gz").write_bytes(gzip.compress(dump, mtime=0))
    for name, text in texts.items():
        (target / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
