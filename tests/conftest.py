"""Fixtures for real stores. In CI a store that cannot be started fails its tests; elsewhere they are skipped."""

import gc
import os
import sys
from collections import Counter
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, Phase, settings

import rulepack
from rulepack.cli import execute
from tests.support import SHARED_DATA, TIER, TIERS, empty
from tests.support.servers import IN_CI, UNION_DEFAULT, Servers, UnavailableError, fuseki_process

pytest_plugins = ["pytester"]

_SLOW_FIXTURES = {"own_fuseki", "chromium", "shared_data"}
"""The quick tier starts no other program, and reads no large data."""
_ALSO_EMBEDDED = {"store", "main_store"}
"""A test with one of these fixtures also runs embedded, so by default only the full tier repeats it on servers."""

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("no-shrink", settings.get_profile("seeded"), phases=[Phase.explicit, Phase.generate])
settings.load_profile("no-shrink" if IN_CI else "seeded")


@pytest.fixture(autouse=True)
def _no_settings_of_the_users(monkeypatch):
    for name in ("ENDPOINT", "USER", "PASSWORD", "TOKEN", "HEADERS", "CA_FILE", "CLIENT_CERT", "CLIENT_KEY"):
        monkeypatch.delenv(f"RULEPACK_{name}", raising=False)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


@pytest.fixture(autouse=True)
def _usual_recursion_limit():
    """A command may raise the limit for its process. A later test of endless recursion would then crash Python."""
    limit = sys.getrecursionlimit()
    yield
    sys.setrecursionlimit(limit)


@pytest.fixture(scope="session")
def servers():
    with Servers() as started:
        yield started


@pytest.fixture(scope="session")
def missing():
    """Call it with what is missing and why."""

    def leave_out(name, reason):
        (pytest.fail if IN_CI else pytest.skip)(f"{name} was left out: {reason}")

    return leave_out


@pytest.fixture
def open_store(request, servers, missing):
    """Gives an empty store by name. RULEPACK_TEST_STORES may list the only ones to use."""

    def opened(name):
        if name == "oxigraph":
            return rulepack.connect()
        _skip_below(_first_tier_on_servers(request.node))
        if name not in os.environ.get("RULEPACK_TEST_STORES", name):
            missing(name, "RULEPACK_TEST_STORES does not list it")
        try:
            return empty(servers.store(name))
        except UnavailableError as error:
            return missing(name, error)

    return opened


@pytest.fixture(params=["oxigraph", "fuseki", "graphdb"])
def store(request, open_store):
    return open_store(request.param)


@pytest.fixture(params=["oxigraph", "fuseki"])
def main_store(request, open_store):
    """Embedded and on Fuseki: for long tests that a third store would add little to."""
    return open_store(request.param)


@pytest.fixture(params=["fuseki", "graphdb"])
def endpoint(request, open_store):
    return open_store(request.param)


@pytest.fixture
def fuseki(open_store):
    return open_store("fuseki")


@pytest.fixture
def graphdb(open_store):
    return open_store("graphdb")


@pytest.fixture
def graphdb_inferring(open_store):
    return open_store("graphdb-inferring")


@pytest.fixture
def new_graphdb(graphdb, servers):
    return servers.new_repository


@pytest.fixture(scope="session")
def _union_fuseki(missing, tmp_path_factory):
    (path := tmp_path_factory.mktemp("union") / "union.ttl").write_text(UNION_DEFAULT)
    with ExitStack() as stack:
        try:
            yield rulepack.connect(stack.enter_context(fuseki_process(f"--config={path}"))[0] + "/ds")
        except UnavailableError as error:
            missing("a Fuseki with a union default graph", error)


@pytest.fixture(params=["fuseki", "graphdb"])
def union_store(request, open_store):
    """A store whose default graph shows all its named graphs."""
    store = open_store(request.param)
    return empty(request.getfixturevalue("_union_fuseki")) if request.param == "fuseki" else store


@pytest.fixture
def own_fuseki(missing):
    """Starts a Fuseki with the given arguments, for this test alone. Gives its origin and its process."""
    with ExitStack() as stack:

        def started(*arguments, **options):
            try:
                return stack.enter_context(fuseki_process(*arguments, **options))
            except UnavailableError as error:
                return missing("a Fuseki of the test's own", error)

        yield started


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Gives its exit status, standard output and standard error."""
    return lambda *arguments: (execute(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public test data was left out: it is not in ../shared/data")
    return SHARED_DATA


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "tier(name, on_servers): the first tier to run this test, and to give it a server"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    for marker in item.iter_markers("tier"):
        if marker.args:
            _skip_below(marker.args[0])
    if not _SLOW_FIXTURES.isdisjoint(item.fixturenames) or _tests_a_release(item):
        _skip_below("usual")


def _first_tier_on_servers(item):
    for marker in item.iter_markers("tier"):
        if "on_servers" in marker.kwargs:
            return marker.kwargs["on_servers"]
    if _tests_a_release(item) or not _ALSO_EMBEDDED.isdisjoint(item.fixturenames):
        return "full"
    return "usual"


def _tests_a_release(item):
    """These tests are slow, and each also runs embedded."""
    return item.path.parent.name == "released"


def _skip_below(tier):
    if TIERS.index(TIER) < TIERS.index(tier):
        pytest.skip(f"left to the {tier} tier (RULEPACK_TEST_TIER={tier})")


def pytest_collection_finish():
    """Spare the garbage collector all that has been collected and imported."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.items():
        terminalreporter.write_line(f"{count} tests: {reason.removeprefix('Skipped: ')}")
