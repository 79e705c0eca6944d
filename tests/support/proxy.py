"""A proxy on loopback that passes requests to a real store, and misbehaves when told to."""

import json
import threading
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

FAULTS = ["drop before", "drop after", "503", "cut body", "redirect"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        proxy, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.body = body
        proxy.seen.append((self.path, self.headers.get("Authorization")))
        fault = proxy.fault(len(proxy.seen), self)
        if fault in ("503", "redirect", "401"):
            self._reply(302 if fault == "redirect" else int(fault), {"Location": "/elsewhere"}, b"")
        if isinstance(fault, tuple):
            self._reply(fault[0], {"Content-Type": "text/plain"}, fault[1], len(fault[1]))
        if fault in ("503", "redirect", "401", "drop before") or isinstance(fault, tuple):
            return
        connection = HTTPConnection(proxy.target)
        connection.request(self.command, self.path, body, dict(self.headers))
        answer = connection.getresponse()
        text, headers = answer.read(), {name: answer.headers[name] for name in ("Content-Type", "Fuseki-Request-Id")}
        connection.close()
        if fault == "no vendor":
            del headers["Fuseki-Request-Id"]
        if fault != "drop after":
            if fault == "ask as table" and b'"boolean"' in text:
                text = b'{"head": {"vars": ["__ASK_RETVAL"]}, "results": {"bindings": []}}'
            text = _capped(text, headers["Content-Type"] or "", proxy.cap)
            self._reply(answer.status, headers, text[: len(text) // 2] if fault == "cut body" else text, len(text))

    do_GET = do_DELETE = do_POST

    def _reply(self, status, headers, body, length=0):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": length}).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body)

    def log_message(self, *_):
        pass


def _capped(text, kind, cap):
    if cap and "json" in kind and "results" in (answer := json.loads(text)):
        del answer["results"]["bindings"][cap:]
        return json.dumps(answer).encode()
    return b"".join(text.splitlines(keepends=True)[:cap]) if cap and "n-triples" in kind else text


@contextmanager
def proxy_for(url, fault=lambda number, request: None, cap=0, tls=None):
    """`fault` names what to do with the nth request, or gives a status and a body. `cap` bounds an answer's rows."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.target, proxy.fault, proxy.cap, proxy.seen = urlsplit(url).netloc, fault, cap, []
        proxy.socket = tls.wrap_socket(proxy.socket, server_side=True) if tls else proxy.socket
        proxy.url = f"http{'s' * bool(tls)}://127.0.0.1:{proxy.server_port}{urlsplit(url).path}"
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()


def is_write(request):
    return request.headers.get("Content-Type", "").startswith(("application/sparql-update", "application/n-triples"))


def read_only(_, request):
    return (403, b"this user may only read") if is_write(request) else None
