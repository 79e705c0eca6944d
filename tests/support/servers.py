"""Starts the servers that tests run on. Each test process has stores of its own."""

import io
import os
import shutil
import socket
import subprocess
import tarfile
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import rulepack
from rulepack import resources
from rulepack.stores import containers
from tests.support import ROOT

IN_CI = os.environ.get("CI", "").lower() in ("true", "1")
FUSEKI_VERSION = "5.6.0"
JAVA_OPTIONS = Path(__file__).with_name("java-options")
UNION_DEFAULT = """PREFIX fuseki: <http://jena.apache.org/fuseki#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
[] a fuseki:Service ; fuseki:name "ds" ;
  fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "query" ],
    [ fuseki:operation fuseki:update ; fuseki:name "update" ], [ fuseki:operation fuseki:gsp-rw ; fuseki:name "data" ] ;
  fuseki:dataset [ a tdb2:DatasetTDB2 ; tdb2:location "--mem--" ; tdb2:unionDefaultGraph true ] ."""


class UnavailableError(Exception):
    """This machine cannot start the server."""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def from_maven(group, name, version, packaging="jar"):
    """The path of a Java program, which Maven fetches once into .cache/."""
    path = ROOT / f".cache/{name}-{version}.{packaging}"
    if not shutil.which("java") or not (path.exists() or shutil.which("mvn")):
        raise UnavailableError("it needs Java and Maven")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            artifact = f"-Dartifact={group}:{name}:{version}:{packaging}"
            command = ["mvn", "-B", "-q", "dependency:copy", artifact, f"-DoutputDirectory={folder}"]
            if subprocess.run(command, cwd=folder, capture_output=True).returncode:
                raise UnavailableError(f"Maven could not fetch {name} {version}")
            Path(folder, path.name).replace(path)
    return path


def fuseki_jar(version=FUSEKI_VERSION):
    return from_maven("org.apache.jena", "jena-fuseki-server", version)


@contextmanager
def serving(command, port, folder):
    """A process, from when it listens on the port."""
    with (Path(folder) / "server.log").open("ab") as log:
        process = subprocess.Popen(
            list(map(str, command)), cwd=folder, stdout=log, stderr=log, stdin=subprocess.DEVNULL
        )
    try:
        deadline = time.monotonic() + 300
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                break
            time.sleep(0.1)
        else:
            raise UnavailableError(f"it did not start: {(Path(folder) / 'server.log').read_text()[-300:]}")
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def fuseki_process(*arguments, folder=None, port=None, heap="", version=FUSEKI_VERSION, java="java"):
    """Fuseki from its jar, in memory unless the arguments say otherwise. Gives its origin and its process."""
    port = port or free_port()
    tuning = [f"-Xmx{heap}"] if heap else [f"@{JAVA_OPTIONS}"]
    command = [java, *tuning, "-jar", fuseki_jar(version), "--localhost", f"--port={port}"]
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving([*command, *(arguments or ("--mem", "/ds"))], port, folder or scratch) as process,
    ):
        yield f"http://127.0.0.1:{port}", process


class Servers(ExitStack):
    """Containers where an engine answers. Outside CI, Fuseki can also run from its jar.

    RULEPACK_TEST_GRAPHDB names a running GraphDB, in which each test process then creates repositories of its own.
    """

    def __init__(self):
        super().__init__()
        self._stores = {}
        self._graphdb = os.environ.get("RULEPACK_TEST_GRAPHDB")
        self._graphdb_container = None

    def store(self, name):
        if name not in self._stores:
            try:
                self._stores[name] = self._fuseki() if name == "fuseki" else self._repository(name)
            except UnavailableError as error:
                self._stores[name] = error
        if isinstance(self._stores[name], UnavailableError):
            raise self._stores[name]
        return self._stores[name]

    def new_repository(self, name="graphdb"):
        """A GraphDB repository that has never seen a triple."""
        return self._repository(name)

    def with_rule_set(self, path):
        """A GraphDB repository that reasons with a .pie file, and rejects what is inconsistent."""
        self._start_graphdb()
        if self._graphdb_container:
            archive = io.BytesIO()
            with tarfile.open(fileobj=archive, mode="w") as tar:
                tar.add(path, path.name)
            self._graphdb_container._container.get_wrapped_container().put_archive("/tmp", archive.getvalue())
            path = f"/tmp/{path.name}"
        return self._repository("graphdb", f'"{path}" ; graphdb:check-for-inconsistencies "true"')

    def _start_graphdb(self):
        if not self._graphdb:
            self._graphdb_container = self.container("graphdb")
            self._graphdb = self._graphdb_container.origin

    def container(self, kind):
        if problem := containers.engine_problem():
            raise UnavailableError(problem)
        try:
            return self.enter_context(rulepack.connect(container=kind))
        except rulepack.RulepackError as error:
            raise UnavailableError(error.cause) from None

    def _fuseki(self):
        try:
            return self.container("fuseki")
        except UnavailableError:
            if IN_CI:
                raise
        origin, _ = self.enter_context(fuseki_process())
        return rulepack.connect(f"{origin}/ds")

    def _repository(self, name, rule_set='"empty"'):
        self._start_graphdb()
        text = (resources.DOCKER / "graphdb-repository.ttl").read_text().replace('"empty"', rule_set)
        settings = 'graphdb:entity-index-size "100000" ; ' + 'graphdb:query-timeout "1" ; ' * (
            name == "graphdb-impatient"
        )
        text = text.replace("graphdb:ruleset", f"{settings}graphdb:ruleset")
        if name == "graphdb-inferring":
            text = text.replace('"empty"', '"rdfsplus-optimized"').replace('sameAs "true"', 'sameAs "false"')
        if name == "rdf4j":
            text = text.replace("graphdb:SailRepository", "openrdf:SailRepository")
            text = text.replace("graphdb:Sail", "openrdf:MemoryStore")
        try:
            return rulepack.connect(containers.create_repository(self._graphdb, f"test-{uuid4().hex[:12]}", text))
        except rulepack.RulepackError as error:
            if name == "rdf4j":
                raise UnavailableError(f"this GraphDB has no such repositories: {error.cause}") from None
            raise
