"""Has a release make its fixtures: python tests/released/make_fixtures.py CHECKOUT

They go to a folder named after its version, and are never changed afterwards.

given/          the inputs and users' packs; a new folder starts with a copy of the latest
store.tar.gz    a store folder with the inputs, results, state graphs and run records
store.nq.gz     the same quads
stored.json     how each result was made, and what the release listed and reported
interface.json  what programs may rely on
"""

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


def anonymous(member):
    if member.name.startswith("store/LOG"):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main(checkout):
    sys.path.insert(0, str(checkout / "runner"))
    import probes

    from rulepack import resources

    assert checkout / "rules" == resources.RULES, "another rulepack was imported"
    target = HERE / tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    if not (target / "given").exists():
        latest = max(HERE.glob("*/given"), key=lambda path: list(map(int, re.findall(r"\d+", path.parent.name))))
        shutil.copytree(latest, target / "given")
    os.chdir(target / "given")  # So that run records hold relative paths.
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "store")
        interface = {part: describe() for part, describe in probes.interface(checkout).items()}
        texts = {"stored.json": fill(checkout, folder), "interface.json": interface}
        texts = {name: json.dumps(value, indent=1, ensure_ascii=False) + "\n" for name, value in texts.items()}
        store = pyoxigraph.Store(folder)
        dump = store.dump(format=pyoxigraph.RdfFormat.N_QUADS)
        store.optimize()
        del store
        contents = [dump, *map(str.encode, texts.values())]
        contents += [file.read_bytes() for file in folder.iterdir() if not file.name.startswith("LOG")]
        for path in (checkout, HERE, scratch):
            assert not any(os.fsencode(path) in content for content in contents), f"a fixture holds the path {path}"
        with tarfile.open(target / "store.tar.gz", "w:gz") as archive:
            archive.add(folder, "store", filter=anonymous)
    (target / "store.nq.gz").write_bytes(gzip.compress(dump, mtime=0))
    for name, text in texts.items():
        (target / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
