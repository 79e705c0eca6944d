"""The `rulepack_store` fixture. Installing rulepack registers it with pytest."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from rulepack.stores.base import Store


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("rulepack")
    group.addoption(
        "--rulepack-store",
        choices=["oxigraph", "fuseki", "graphdb"],
        default="oxigraph",
        help="the store behind the rulepack_store fixture: in memory (the default), or in a container",
    )
    group.addoption("--rulepack-image", help="another image for that container")


@pytest.fixture(scope="session")
def _rulepack_session_store(pytestconfig: pytest.Config) -> Iterator["Store"]:
    from rulepack.stores import connect

    kind = pytestconfig.getoption("rulepack_store")
    image = pytestconfig.getoption("rulepack_image")
    with connect() if kind == "oxigraph" else connect(container=kind, image=image) as store:
        yield store


@pytest.fixture
def rulepack_store(_rulepack_session_store: "Store") -> "Store":
    """An empty, throwaway store, to pass as `store=`."""
    _rulepack_session_store.update("DROP SILENT ALL")
    return _rulepack_session_store
