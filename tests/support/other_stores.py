"""Starts the stores that only a few tests use. Each starter takes an empty folder, and is a context manager."""

import os
import shutil
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import rulepack
from rulepack.stores import containers
from tests.support import ROOT
from tests.support.servers import (
    JAVA_OPTIONS,
    UNION_DEFAULT,
    UnavailableError,
    free_port,
    from_maven,
    fuseki_process,
    serving,
)

_TDB2 = ("--tdb2", "--loc=.", "--update", "/ds")
_VIRTUOSO = "[Parameters]\nServerPort = 127.0.0.1:{}\nDisableUnixSocket = 1\n[HTTPServer]\nServerPort = 127.0.0.1:{}\n"
_MEMORY_STORE = """PREFIX rep: <http://www.openrdf.org/config/repository#>
PREFIX sr: <http://www.openrdf.org/config/repository/sail#> PREFIX sail: <http://www.openrdf.org/config/sail#>
[] a rep:Repository ; rep:repositoryID "rulepack" ; rep:repositoryImpl [
  rep:repositoryType "openrdf:SailRepository" ; sr:sailImpl [ sail:sailType "openrdf:MemoryStore" ] ] ."""


def _program(name):
    if path := shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"):
        return path
    raise UnavailableError(f"{name} is not installed")


@contextmanager
def _oxigraph_server(folder):
    port = free_port()
    with serving([_program("oxigraph"), "serve", "--bind", f"127.0.0.1:{port}"], port, folder):
        yield rulepack.connect(f"http://127.0.0.1:{port}/query")


@contextmanager
def _fuseki_tdb2(folder, **options):
    with fuseki_process(*_TDB2, folder=folder, **options) as (origin, _):
        yield rulepack.connect(f"{origin}/ds")


def _fuseki_6(folder):
    """It needs Java 21 or later, which JAVA21 may name."""
    return _fuseki_tdb2(folder, version="6.2.0", java=_program(os.environ.get("JAVA21", "java")))


@contextmanager
def _fuseki_union_password(folder):
    (folder / "union.ttl").write_text(UNION_DEFAULT)
    (folder / "users").write_text("ann: secret\n")
    with fuseki_process("--passwd=users", "--auth=basic", "--config=union.ttl", folder=folder) as (origin, _):
        yield rulepack.connect(f"{origin}/ds", user="ann", password="secret")


@contextmanager
def _rdf4j_server(folder):
    jetty = from_maven("org.eclipse.jetty", "jetty-runner", "9.4.57.v20241219")
    application = from_maven("org.eclipse.rdf4j", "rdf4j-http-server", "4.1.3", "war")
    port = free_port()
    java = ["java", f"@{JAVA_OPTIONS}", "-Dorg.eclipse.rdf4j.appdata.basedir=home", "-Djava.io.tmpdir=."]
    with serving([*java, "-jar", jetty, "--host", "127.0.0.1", "--port", port, application], port, folder):
        yield rulepack.connect(containers.create_repository(f"http://127.0.0.1:{port}", "rulepack", _MEMORY_STORE))


@contextmanager
def _blazegraph(folder):
    port = free_port()
    starter = _program(str(ROOT.parent / "shared/tools/blazegraph/serve"))
    with serving([_program("env"), f"JDK_JAVA_OPTIONS=@{JAVA_OPTIONS}", starter, port, folder], port, folder):
        store = rulepack.connect(f"http://127.0.0.1:{port}/blazegraph/namespace/kb/sparql")
        for _ in range(600):  # It listens before it has made its namespace.
            with suppress(rulepack.RulepackError):
                store.ask("ASK {}")
                break
            time.sleep(0.2)
        yield store


@contextmanager
def _virtuoso(folder):
    port = free_port()
    (folder / "virtuoso.ini").write_text(_VIRTUOSO.format(free_port(), port))
    with serving([_program("virtuoso-t"), "-f", "-c", "virtuoso.ini"], port, folder):
        yield rulepack.connect(f"http://127.0.0.1:{port}/sparql")


STARTERS = {
    "oxigraph-disk": lambda folder: rulepack.connect(path=folder / "store"),
    "oxigraph-server": _oxigraph_server,
    "fuseki-tdb2": _fuseki_tdb2,
    "fuseki-union-password": _fuseki_union_password,
    "fuseki-6": _fuseki_6,
    "rdf4j-server": _rdf4j_server,
    "blazegraph": _blazegraph,
    "virtuoso": _virtuoso,
}
