"""The stores that a pack can run in. Only this package speaks HTTP or knows a vendor."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from rulepack.errors import RulepackError, listed
from rulepack.stores.base import Store

__all__ = ["Store", "connect"]


def connect(
    endpoint: str | None = None,
    *,
    path: str | PathLike[str] | None = None,
    update_endpoint: str | None = None,
    container: str | None = None,
    image: str | None = None,
    timeout: float | None = None,
    user: str | None = None,
    password: str | None = None,
    token: str | None = None,
    headers: Mapping[str, str] | None = None,
    ca_file: str | PathLike[str] | None = None,
    client_cert: str | PathLike[str] | None = None,
    client_key: str | PathLike[str] | None = None,
    license: str | PathLike[str] | None = None,
) -> Store:
    """A store to pass as `store=`, and to close with `with`. With no argument it is Oxigraph in memory."""
    kinds = {"--store": path, "--endpoint": endpoint, "--container": container}
    if len(chosen := [flag for flag, value in kinds.items() if value is not None]) > 1:
        raise RulepackError(f"{listed(chosen)} each name a store", hint="give only one of them")
    if update_endpoint and endpoint is None:
        raise RulepackError("--update-endpoint needs --endpoint", hint="give the store's query URL as well")
    if (user or password or token or headers or ca_file or client_cert or client_key) and endpoint is None:
        raise RulepackError("credentials need --endpoint", hint="embedded stores and containers have no password")
    if image and container is None:
        raise RulepackError("--image needs --container", hint="add --container fuseki or --container graphdb")
    if license and container != "graphdb":
        raise RulepackError("--license is for GraphDB's container", hint="add --container graphdb")
    if timeout is not None and not 0 < timeout < 1e9:
        raise RulepackError(f"--timeout cannot be {timeout}", hint="give a number of seconds above 0")

    if endpoint is not None:
        from rulepack.stores.credentials import Access
        from rulepack.stores.endpoint import EndpointStore

        access = Access(user, password, token, headers, ca_file, client_cert, client_key)
        return EndpointStore(endpoint, update_endpoint, timeout=timeout, access=access)
    if container is not None:
        from rulepack.stores.containers import ContainerStore

        return ContainerStore(container, image, timeout=timeout, license=license)

    from rulepack.stores.embedded import EmbeddedStore

    return EmbeddedStore(None if path is None else Path(path))
