"""Prints the table of docs/stores.md: every shipped pack's cases on each store.  python -m tests.stores.matrix [STORE…]

It takes too long for CI. Fuseki 6 needs Java 21, named by JAVA21; Virtuoso needs `virtuoso-t` on the path.
"""

import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import rulepack
from rulepack.commands import test as cases
from rulepack.packs import catalog
from tests.support import ROOT
from tests.support.servers import UNION_DEFAULT, Servers, UnavailableError, free_port, fuseki_process, serving

VIRTUOSO = "[Parameters]\nServerPort = 127.0.0.1:{}\nDisableUnixSocket = 1\n[HTTPServer]\nServerPort = 127.0.0.1:{}\n"


def start(name, stack, folder):
    def fuseki(*arguments, credentials=None, **options):
        origin, _ = stack.enter_context(fuseki_process(*arguments, **options))
        return rulepack.connect(f"{origin}/ds", **credentials or {})

    def program(command, *arguments):
        if not (path := shutil.which(command, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")):
            raise UnavailableError(f"{command} is not installed")
        stack.enter_context(serving([path, *arguments], port, folder))
        return f"http://127.0.0.1:{port}"

    port = free_port()
    (folder / "union.ttl").write_text(UNION_DEFAULT)
    (folder / "users").write_text("ann: secret\n")
    (folder / "virtuoso.ini").write_text(VIRTUOSO.format(free_port(), port))
    password = {"user": "ann", "password": "secret"}
    own = {
        "oxigraph": rulepack.connect,
        "oxigraph-disk": lambda: stack.enter_context(rulepack.connect(path=folder / "store")),
        "oxigraph-server": lambda: rulepack.connect(
            program("oxigraph", "serve", "--bind", f"127.0.0.1:{port}") + "/query"
        ),
        "fuseki-tdb2": lambda: fuseki("--tdb2", "--loc=.", "--update", "/ds"),
        "fuseki-union": lambda: fuseki(f"--config={folder / 'union.ttl'}"),
        "fuseki-password": lambda: fuseki(
            f"--passwd={folder / 'users'}", "--auth=basic", "--mem", "/ds", credentials=password
        ),
        "fuseki-6": lambda: fuseki(version="6.0.0", java=os.environ.get("JAVA21", "java")),
        "blazegraph": lambda: rulepack.connect(
            program(str(ROOT / "../shared/tools/blazegraph/serve"), port, folder) + "/blazegraph/namespace/kb/sparql"
        ),
        "virtuoso": lambda: rulepack.connect(program("virtuoso-t", "-f", "-c", "virtuoso.ini") + "/sparql"),
    }
    return own[name]() if name in own else stack.enter_context(Servers()).store(name)


def verdict(pack, store):
    failed = []
    for case in cases.cases_of(pack):
        try:
            problems = cases.problems(case, store, lambda warning: None)
        except rulepack.RulepackError as error:
            problems = [error.cause]
        failed += [f"\n    {case.name}: {problems[0][:300]}"] if problems else []
    return f"{len(cases.cases_of(pack)) - len(failed)} of {len(cases.cases_of(pack))}{''.join(failed)}"


STORES = """oxigraph oxigraph-disk oxigraph-server fuseki fuseki-tdb2 fuseki-union fuseki-password fuseki-6
    graphdb graphdb-inferring rdf4j blazegraph virtuoso"""

if __name__ == "__main__":
    for name in sys.argv[1:] or STORES.split():
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            try:
                store = start(name, stack, Path(folder))
            except UnavailableError as error:
                print(f"  not tried: {error}")
                continue
            for pack in catalog.shipped():
                print(f"  {pack}: {verdict(catalog.load(pack, print), store)}", flush=True)
