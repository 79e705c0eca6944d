"""What to tell the user when a request over HTTP fails."""

import re
import socket
import ssl
from http.client import BadStatusLine, IncompleteRead, RemoteDisconnected
from urllib.error import HTTPError

from rulepack.errors import StoreError
from rulepack.stores.errors import RefusalError, TransientError

_UNKNOWN = "the update may or may not have been applied"
_RUN_AGAIN = "it is safe to run the command again"
_SYNTAX = re.compile(r"(?i)pars(e|ing)|syntax|malformed|lexical|encountered|error at \d|line \d+, column")
_FAILURE = re.compile(
    r"""\{[^{}]*"code"\s*:\s*"\w*Exception"[^{}]*\}|\b(?:[a-z]\w*\.){2,}\w*(?:Exception|Error)\b.*|Query cancelled.*"""
)


def cut_short(url: str, rows: int | None = None, said: str = "") -> TransientError:
    cause = f"the answer from {url} was cut short" + f" ({said})" * bool(said)
    cause += "" if rows is None else f": it ran out of time, or cuts its answers at {rows:,} rows"
    return TransientError(cause, hint="raise the query time-out and the result limit of the store and its gateway")


def failure_in(text: str) -> str:
    """The failure that a store's text reports. Of a Java stack trace, that is the last cause."""
    found = [match[0] for match in _FAILURE.finditer(text)]
    return " ".join(found[-1].split())[:400] if found else ""


def refusal(url: str, error: HTTPError, message: str, *, is_write: bool, has_credentials: bool) -> StoreError:
    status = error.code
    said = f"HTTP {status}: {message or str(error.reason or 'it gave no reason')}"
    if status in (502, 503, 504, 429):
        outcome = f"; {_UNKNOWN}" if is_write and status != 429 else ""
        hint = f"it may be busy or restarting, or have hit its own time-out; {_RUN_AGAIN}"
        return TransientError(f"{url} is unavailable ({said}){outcome}", hint=hint)

    if 300 <= status < 400:
        target = re.sub(r"(?<=//)[^/]*@|[?#].*", "", error.headers.get("Location", "another address"))
        cause = f"{url} redirects to {target}"
        hint = "a redirect would lose the request and pass on the credentials; if you trust that URL, give it instead"
    elif status in (401, 403) and not has_credentials:
        cause = f"{url} needs credentials{' for writing, or is read-only' * is_write} ({said})"
        hint = "set RULEPACK_USER and RULEPACK_PASSWORD, or RULEPACK_TOKEN"
    elif status == 401:
        cause = f"{url} refused the credentials ({said})"
        hint = "check RULEPACK_USER and RULEPACK_PASSWORD, or RULEPACK_TOKEN"
    elif status == 403:
        cause = f"{url} does not let this user {'write' if is_write else 'read'} ({said})"
        hint = "check the credentials and the user's rights, and that the store is not read-only"
    elif status == 404:
        cause, hint = f"there is no SPARQL service at {url} ({said})", "check that the dataset still exists"
    elif status == 413:
        cause, hint = f"a request is too large for {url} ({said})", "raise the limit of the store or its proxy"
    elif status == 400 and _SYNTAX.search(message):
        cause, hint = f"{url} found a syntax error in a request: {message}", "--trace prints each request"
    else:
        cause = f"{url} could not carry out a request ({said})"
        hint = "--trace prints each request, and the store's log may say more"
    return RefusalError(status, said, cause, hint=hint)


def unreachable(url: str, reason: object) -> StoreError:
    """No connection came about, so nothing was sent."""
    if isinstance(reason, ssl.SSLError):
        hint = "check whether the store speaks http or https, and whether it needs --ca-file or --client-cert"
        detail = getattr(reason, "verify_message", None) or reason.reason or reason
        return StoreError(f"cannot make a secure connection to {url}: {detail}", hint=hint)
    if isinstance(reason, socket.gaierror):
        return StoreError(f"cannot reach {url}: its host name is unknown", hint="check the spelling, and the network")
    detail = getattr(reason, "strerror", None) or reason
    return StoreError(f"cannot reach {url}: {detail}", hint="check that the store is running, and its host and port")


def broken(url: str, error: object, *, is_write: bool, timeout: float | None) -> StoreError:
    """The connection failed after the request began."""
    outcome = f"; {_UNKNOWN}" if is_write else ""
    if isinstance(error, TimeoutError):
        limit = f"within {timeout:g} s" if timeout else "in time"
        hint = "the store may still be at work; let it end, and raise --timeout"
        return StoreError(f"{url} did not answer {limit}{outcome}", hint=hint)
    if isinstance(error, ssl.SSLError) and "ALERT" in str(
        error
    ):  # A server judges our certificate after the handshake.
        return unreachable(url, error)
    if isinstance(error, IncompleteRead) and not is_write:
        return cut_short(url)
    if isinstance(error, BadStatusLine) and not isinstance(error, RemoteDisconnected):
        return StoreError(f"{url} does not speak HTTP{outcome}", hint="check the port, and whether it needs https")
    hint = f"check that the store is still running; {_RUN_AGAIN}"
    return TransientError(f"the connection to {url} was lost{outcome}", hint=hint)
