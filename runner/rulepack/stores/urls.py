"""From whichever address was pasted to the URLs that a store may serve. Nothing here sends a request."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from rulepack.errors import StoreError

_REPOSITORY = re.compile(r"(.*/repositories/[^/]+)(/statements|/rdf-graphs(/.*)?|/size|/contexts|/namespaces)?")
_RDF4J_WORKBENCH = re.compile(r"/rdf4j-workbench(/repositories/[^/]+).*")
_FUSEKI_WORKBENCH = re.compile(r"/?dataset/([^/?]+)")
_QUERY_SERVICE = re.compile(r"(.*[^/])/(query|sparql)")
_OTHER_SERVICE = re.compile(r"(.*[^/])/(update|store|data|get|gsp|sparql-auth|sparql-graph-crud(?:-auth)?)")
_OF_ONE_REQUEST = {"query", "update", "graph", "default", "format", "output", "repositoryId", "savedQueryName"}


@dataclass(frozen=True)
class Address:
    """A URL, with its secrets set apart."""

    url: str
    parameters: tuple[tuple[str, str], ...] = ()
    user: str = ""
    password: str = ""

    def __repr__(self) -> str:
        return f"Address({self.url!r})"

    @property
    def origin(self) -> str:
        return "/".join(self.url.split("/")[:3])


def parse(text: str) -> Address:
    """Read a URL; a workbench's address gives that of the dataset it shows. Errors never quote the text."""
    try:
        parts = urlsplit(text.strip())
        host = parts.netloc.rpartition("@")[2].encode("idna").decode()
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and " " not in host
    except ValueError:
        is_valid = False
    if not is_valid:
        hint = "write it like http://localhost:3030/ds; in a password, percent-encode any of / ? # [ ]"
        raise StoreError("the endpoint is not an http:// or https:// URL", hint=hint)
    path = quote(parts.path, safe="/%$:@!&'()*+,;=").rstrip("/")
    parameters = parse_qsl(parts.query, keep_blank_values=True)
    if dataset := _FUSEKI_WORKBENCH.match(parts.fragment):
        path = f"{path.removesuffix('/index.html')}/{quote(dataset[1], safe='%')}"
    elif repository := dict(parameters).get("repositoryId"):
        path = f"{path.rpartition('/')[0]}/repositories/{quote(repository)}"
    return Address(
        f"{parts.scheme}://{host}" + _RDF4J_WORKBENCH.sub(r"/rdf4j-server\1", path),
        tuple(pair for pair in parameters if pair[0] not in _OF_ONE_REQUEST),
        unquote(parts.username or ""),
        unquote(parts.password or ""),
    )


def is_repository(url: str) -> bool:
    """Whether the URL is laid out as GraphDB and RDF4J lay out theirs."""
    return _REPOSITORY.fullmatch(url) is not None


def for_queries(given: str) -> list[str]:
    if repository := _REPOSITORY.fullmatch(given):
        return [repository[1]]
    if service := _QUERY_SERVICE.fullmatch(given):
        return _distinct(given, f"{service[1]}/query", f"{service[1]}/sparql")
    if service := _OTHER_SERVICE.fullmatch(given):
        siblings = [f"{service[1]}/query", f"{service[1]}/sparql", service[1]]
        # A dataset may itself be called "data" or "store".
        return [given, *siblings] if service[2] != "update" and given.count("/") == 3 else siblings
    return [given, f"{given}/query", f"{given}/sparql"]


def for_updates(query_url: str, given: str, dialect: str) -> list[str]:
    if is_repository(query_url):
        return [f"{query_url}/statements"]
    if given.endswith(("/update", "/sparql-auth")):
        return [given]
    base = _base(query_url)
    if dialect == "standard" and not query_url.endswith("/query"):
        return [query_url, f"{base}/update"]
    return _distinct(f"{base}/update", base, query_url, f"{query_url}/update")


def for_uploads(query_url: str, dialect: str) -> list[str]:
    """Graph Store URLs. None is guessed for an unknown store, where a POST could mean anything."""
    base = _base(query_url)
    return {
        "fuseki": [f"{base}/data", base],
        "graphdb": [f"{base}/rdf-graphs/service"],
        "rdf4j": [f"{base}/rdf-graphs/service"],
        "oxigraph": [f"{base}/store"],
    }.get(dialect, [])


def _base(query_url: str) -> str:
    service = _QUERY_SERVICE.fullmatch(query_url)
    return service[1] if service and not is_repository(query_url) else query_url


def _distinct(*urls: str) -> list[str]:
    return list(dict.fromkeys(urls))
