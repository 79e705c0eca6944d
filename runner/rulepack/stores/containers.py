"""Fuseki or GraphDB in a throwaway container, through testcontainers."""

import logging
import os
import socket
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from rulepack import resources
from rulepack.errors import RulepackError, StoreError, suggest
from rulepack.stores.endpoint import EndpointStore

if TYPE_CHECKING:
    from testcontainers.core.container import DockerContainer
    from testcontainers.core.docker_client import DockerClient

GRAPHDB_IMAGE = "ontotext/graphdb:10.8.4"
"""The last line of GraphDB that starts without a licence key."""

_PORTS = {"fuseki": 3030, "graphdb": 7200}
_READY = {"fuseki": "/ds/query?query=ASK%7B%7D", "graphdb": "/protocol"}
_LICENSE = "/opt/graphdb/home/conf/graphdb.license"
_STARTUP_SECONDS = 180
_OPENER = build_opener(ProxyHandler({}))


class ContainerStore(EndpointStore):
    """Closing it removes the container. It has no password, so its port is published on one address only."""

    def __init__(
        self,
        kind: str,
        image: str | None = None,
        *,
        timeout: float | None = None,
        license: str | os.PathLike[str] | None = None,
    ) -> None:
        if kind not in _PORTS:
            raise RulepackError(f"there is no container {kind}", hint=suggest(kind, _PORTS))
        license = license or (os.environ.get("RULEPACK_GRAPHDB_LICENSE") if kind == "graphdb" else None)
        try:
            self._license = Path(license).read_bytes() if license else None
        except OSError as error:
            raise RulepackError(f"cannot read the licence {license}: {error.strerror}", hint="check its path") from None
        if problem := engine_problem():
            raise StoreError(f"cannot start a container: {problem}", hint="or use --endpoint, or no store at all")
        self._container: DockerContainer | None = None
        image = image or os.environ.get(f"RULEPACK_{kind.upper()}_IMAGE")
        try:
            self.origin = self._start(kind, image or (_built_fuseki() if kind == "fuseki" else GRAPHDB_IMAGE))
            url = f"{self.origin}/ds" if kind == "fuseki" else create_repository(self.origin, "rulepack")
        except BaseException as error:
            self.close()
            if isinstance(error, RulepackError) or not isinstance(error, Exception):
                raise
            said = error.read(500).decode(errors="replace") if isinstance(error, HTTPError) else ""
            cause = said or getattr(error, "explanation", None) or error
            hint = "check that the image can be pulled or built, or name another with --image"
            raise StoreError(f"cannot start the {kind} container: {cause}", hint=hint) from None
        super().__init__(url, timeout=timeout)

    def _start(self, kind: str, image: str) -> str:
        from testcontainers.core.container import DockerContainer

        container = self._container = DockerContainer(image)
        if address := _address_to_publish(container.get_docker_client()):
            container.ports[str(_PORTS[kind])] = (address, None)  # type: ignore[assignment]
        if options := os.environ.get(f"RULEPACK_{kind.upper()}_JAVA_OPTIONS"):
            container.with_env("JAVA_TOOL_OPTIONS", options)
        if self._license is not None:
            container.with_copy_into_container(self._license, _LICENSE)
        container.start()
        origin = f"http://{container.get_container_host_ip()}:{container.get_exposed_port(_PORTS[kind])}"
        deadline = time.monotonic() + _STARTUP_SECONDS
        while time.monotonic() < deadline:
            with suppress(OSError), _OPENER.open(origin + _READY[kind], timeout=5):
                return origin
            container.get_wrapped_container().reload()
            if container.get_wrapped_container().status in ("exited", "dead"):
                break
            time.sleep(0.2)
        log = b"".join(container.get_logs()).decode(errors="replace").strip()[-400:]
        hint = f"its log ends: {log}"
        raise StoreError(f"the image {image} did not start to serve on port {_PORTS[kind]}", hint=hint)

    def close(self) -> None:
        container, self._container = self._container, None
        if container:
            with suppress(Exception):  # One that never started, or is gone already, needs nothing more.
                container.get_wrapped_container().kill()
            with suppress(Exception):
                container.stop()


def _address_to_publish(client: "DockerClient") -> str:
    """The one by which we reach the engine's machine: loopback, unless it is remote or we are in a container too."""
    mode = client.get_connection_mode().name
    if mode == "bridge_ip":  # The container is reached by its own address.
        return ""
    if mode == "gateway_ip":
        return str(client.client.networks.get("bridge").attrs["IPAM"]["Config"][0]["Gateway"])
    return "127.0.0.1" if client.host() == "host.docker.internal" else socket.gethostbyname(client.host())


def engine_problem() -> str:
    """Why no container can be started here, or "" if one can."""
    try:
        from testcontainers.core.docker_client import DockerClient
    except ImportError:
        return "testcontainers is not installed; run pip install 'rulepack[containers]'"
    logging.getLogger("testcontainers").setLevel(logging.ERROR)
    try:
        DockerClient().client.ping()
    except Exception:
        return "no Docker or Podman engine answers; start one, or set DOCKER_HOST"
    return ""


def create_repository(origin: str, name: str, configuration: str = "") -> str:
    """Make a GraphDB repository, by default one with no inference, and give its URL."""
    text = configuration or (resources.DOCKER / "graphdb-repository.ttl").read_text(encoding="utf-8")
    body = text.replace('repositoryID "rulepack"', f'repositoryID "{name}"').encode()
    url = f"{origin}/repositories/{name}"
    with _OPENER.open(Request(url, body, {"Content-Type": "text/turtle"}, method="PUT"), timeout=_STARTUP_SECONDS):
        return url


def _built_fuseki() -> str:
    """The image is named after its Dockerfile, so it is built once."""
    from testcontainers.core.docker_client import DockerClient
    from testcontainers.core.image import DockerImage

    name = f"rulepack-fuseki:{sha256((resources.DOCKER / 'Dockerfile').read_bytes()).hexdigest()[:12]}"
    with suppress(Exception):
        DockerClient().client.images.get(name)
        return name
    DockerImage(resources.DOCKER, tag=name, clean_up=False).build()
    return name
