"""The SPARQL and Graph Store protocols. SPARQLWrapper builds the requests, and an opener of our own sends them."""

import html
import io
import re
import ssl
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPException, HTTPResponse, IncompleteRead
from typing import IO, Literal, TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, HTTPSHandler, ProxyHandler, Request, build_opener

from SPARQLWrapper import POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

from rulepack import activity
from rulepack.errors import StoreError
from rulepack.stores import faults
from rulepack.stores.credentials import Credentials
from rulepack.stores.errors import TransientError

RESULTS = "application/sparql-results+json"
TRIPLES = "application/n-triples, text/turtle;q=0.9, application/rdf+xml;q=0.5"

_PAUSES = (0.2, 1.0)
"""Seconds before each repetition of a read."""
_LONGEST_FORM = 50_000
"""Servers bound the size of a form, so a longer query goes as the body itself."""
_CHUNK = 1 << 16
_LONGEST_REFUSAL = 1 << 23
"""Some stores repeat the whole request before they give their reason."""

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Reply:
    """A successful answer that has arrived whole. A large body waits in a temporary file."""

    url: str
    headers: Message
    body: IO[bytes]


class Client:
    """Sends requests to one server, follows no redirect, and repeats only reads."""

    def __init__(
        self,
        url: str,
        credentials: Credentials,
        timeout: float | None,
        parameters: Iterable[tuple[str, str]] = (),
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self._credentials = credentials
        self._timeout = timeout
        self._parameters = list(parameters)
        is_local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        if not tls and urlsplit(url).scheme == "https":  # Else the authorities would be read for each request.
            tls = ssl.create_default_context()
        secure = [HTTPSHandler(context=tls)] * bool(tls)
        self._opener = build_opener(_NoRedirects, ProxyHandler({} if is_local else None), *secure)

    def query(
        self, url: str, text: str, accept: str, read: Callable[[Reply], _Result], patience: float | None = None
    ) -> _Result:
        """Send a query and `read` its answer. `patience` is the time-out where the user set none."""
        request = self._sparql(url, "SELECT", text, accept)
        for pause in _PAUSES:
            try:
                return read(self._send(request, is_write=False, patience=patience))
            except TransientError:
                time.sleep(pause)
        return read(self._send(request, is_write=False, patience=patience))

    def update(self, url: str, text: str) -> Message:
        return self._write(self._sparql(url, "INSERT", text, "*/*"), text)

    def upload(self, url: str, graph: str, triples: IO[bytes]) -> None:
        """Add a file of N-Triples to a graph, in one request that streams."""
        size = triples.seek(0, io.SEEK_END)
        headers = {"Content-Type": "application/n-triples", "Content-Length": str(size)}
        target = f"{url}?{urlencode([*self._parameters, ('graph', graph)])}"
        with activity.reading("upload", triples, size) as stream:
            self._write(Request(target, stream, headers))

    def _write(self, request: Request, text: str = "") -> Message:
        """A store may send the status 200 first, and report a failure after it."""
        reply = self._send(request, is_write=True)
        with reply.body as body:
            body.seek(max(0, body.seek(0, io.SEEK_END) - _LONGEST_REFUSAL))
            said = _plain(body.read(), reply.headers)
        if (failure := faults.failure_in(said)) and failure[:20] not in text:
            cause = f"{reply.url} accepted an update, and then failed ({self._credentials.redact(failure)})"
            raise StoreError(cause, hint="the store's log may say more; it is safe to run the command again")
        return reply.headers

    def get(self, url: str, accept: str, patience: float) -> Reply:
        return self._send(Request(url, headers={"Accept": accept}), is_write=False, patience=patience)

    def _sparql(self, url: str, kind: Literal["SELECT", "INSERT"], text: str, accept: str) -> Request:
        wrapper = SPARQLWrapper(url, agent="rulepack")
        # setQuery would guess the kind from substrings of the text. The kind only tells a query from an update.
        wrapper.queryString, wrapper.queryType = text, kind
        wrapper.setMethod(POST)
        wrapper.setOnlyConneg(True)
        is_direct = kind == "INSERT" or len(text) > _LONGEST_FORM or self._parameters  # A form's URL may have none.
        wrapper.setRequestMethod(POSTDIRECTLY if is_direct else URLENCODED)
        wrapper.addCustomHttpHeader("Accept", accept)
        try:
            request: Request = wrapper._createRequest()
        except UnicodeEncodeError:
            raise StoreError("a request holds text that is not Unicode", hint="check the parameters") from None
        request.add_header("Content-Type", f"{request.get_header('Content-type')}; charset=UTF-8")
        # A gateway looks for its key in the URL, so the parameters stay there.
        request.full_url = f"{url}?{urlencode(self._parameters)}" if self._parameters else url
        return request

    def _send(self, request: Request, *, is_write: bool, patience: float | None = None) -> Reply:
        url = request.full_url.partition("?")[0]
        timeout = self._timeout or patience
        deadline = time.monotonic() + timeout if timeout else None
        try:
            with self._open(request, timeout) as response:
                return Reply(url, response.headers, _receive(response, deadline))
        except HTTPError as error:
            message = self._credentials.redact(_message(error))[:500]
            raise faults.refusal(
                url, error, message, is_write=is_write, has_credentials=bool(self._credentials)
            ) from None
        except URLError as error:
            is_under_way = isinstance(error.reason, BrokenPipeError | ConnectionResetError)
            if is_under_way or (is_write and isinstance(error.reason, TimeoutError)):
                raise faults.broken(url, error.reason, is_write=is_write, timeout=timeout) from None
            raise faults.unreachable(url, error.reason) from None
        except (OSError, HTTPException) as error:
            raise faults.broken(url, error, is_write=is_write, timeout=timeout) from None

    def _open(self, request: Request, timeout: float | None, *, is_repeated: bool = False) -> HTTPResponse:
        if rewind := getattr(request.data, "seek", None):
            rewind(0)
        # Opening a request through a proxy changes it, so that a later try of the same one would go without TLS.
        fresh = Request(request.full_url, request.data, request.headers)
        self._credentials.sign(fresh)
        try:
            response: HTTPResponse = self._opener.open(fresh, timeout=timeout)
        except HTTPError as error:
            challenges = error.headers.get_all("WWW-Authenticate", [])
            if error.code != 401 or is_repeated or not self._credentials.accept(challenges):
                raise
            # The server did nothing with the request, so even an update can go again.
            error.close()
            return self._open(request, timeout, is_repeated=True)
        return response


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _receive(response: HTTPResponse, deadline: float | None) -> IO[bytes]:
    body = tempfile.SpooledTemporaryFile(max_size=1 << 22)  # noqa: SIM115 - whoever reads the reply closes it
    try:
        with activity.doing("download", True, response.length or 0) as download:
            while chunk := response.read1(_CHUNK):
                download.done += body.write(chunk)
                if deadline and time.monotonic() > deadline:
                    raise TimeoutError
        # Read in parts, http.client does not mind a body that is shorter than announced.
        if response.length:
            raise IncompleteRead(b"")
    except BaseException:
        body.close()
        raise
    body.seek(0)
    return body


def _message(error: HTTPError) -> str:
    """What the server said, on one line and without markup."""
    try:
        with error:
            text = _plain(error.read(_LONGEST_REFUSAL), error.headers)
    except (OSError, HTTPException):
        return ""
    text = (faults.failure_in(text) if "\n\tat " in text else "") or text
    return "".join(filter(str.isprintable, " ".join(text.partition("Was expecting")[0].split())))


def _plain(body: bytes, headers: Message) -> str:
    text = body.decode(errors="replace")
    if headers.get_content_type() != "text/html":
        return text
    return html.unescape(re.sub(r"(?is)<(head|style|script)\b.*?</\1>|<[^>]*>", " ", text))
