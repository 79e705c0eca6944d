"""Headers, certificates, proxies, and the reasons that a store gives."""

import json
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
from types import SimpleNamespace

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.stores import containers, http
from rulepack.stores.credentials import Access, Credentials
from rulepack.stores.embedded import EmbeddedStore
from rulepack.stores.flaws import FLAWS
from tests.graphs import document, write_pack
from tests.support.proxy import is_write, proxy_for
from tests.support.servers import free_port

GRAPH = ":A rdfs:subClassOf :B . :x a :A ."
SECRET = "s3cr3t-w0rd"


def test_headers_and_a_token_with_its_own_scheme(cli, fuseki, monkeypatch):
    def guard(_, request):
        given = [request.headers.get(name) for name in ("Authorization", "X-Key", "X-Tenant")]
        return None if given == [f"GDB {SECRET}", "key-1234", "a"] else (401, f"not {given}".encode())

    monkeypatch.setenv("RULEPACK_TOKEN", f"GDB {SECRET}")
    monkeypatch.setenv("RULEPACK_HEADERS", "X-Key: key-1234")
    with proxy_for(fuseki.url, guard) as proxy:
        status, _, err = cli("query", "ASK {}", "--endpoint", proxy.url)
        assert (status, "not ['GDB ***', '***', None]" in err) == (2, True)
        assert cli("query", "ASK {}", "--endpoint", proxy.url, "--header", "X-Tenant: a")[0] == 0
    for header in ("no colon", "Accept: text/csv", "X-A: a\r\nX-B: b", "Authorization: twice"):
        assert cli("query", "ASK {}", "--endpoint", fuseki.url, "--header", header)[0] == 2


def test_a_private_authority_and_a_client_certificate(fuseki, tmp_path, missing):
    if not shutil.which("openssl"):
        missing("the test of TLS", "openssl is not installed")
    for name in ("server", "client"):
        command = f"req -x509 -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem -subj /CN={name}"
        arguments = ["openssl", *command.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=tmp_path / "client.pem")
    tls.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
    tls.verify_mode = ssl.CERT_REQUIRED
    trust, own = {"ca_file": tmp_path / "server.pem"}, {"client_cert": tmp_path / "client.pem"}
    with proxy_for(fuseki.url, tls=tls) as proxy:
        store = rulepack.connect(proxy.url, **trust, **own, client_key=tmp_path / "client.key")
        assert rulepack.run("rdfs", document(GRAPH), store=store).triples == 1
        for options, message in (({}, "secure connection"), (trust, "secure|lost"), (trust | own, "cannot read")):
            with pytest.raises(RulepackError, match=message):
                rulepack.connect(proxy.url, **options).ask("ASK {}")


def test_each_try_through_a_proxy_starts_with_tls(monkeypatch):
    def serve():
        for _ in range(3):
            with server.accept()[0] as connection:
                if connection.recv(9999).startswith(b"CONNECT"):
                    connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
                    first_bytes.append(connection.recv(9999)[:1])
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1\0\0\0\0\0\0\0")

    monkeypatch.setattr(http, "_PAUSES", (0, 0))
    with socket.create_server(("127.0.0.1", 0)) as server:
        first_bytes, port = [], server.getsockname()[1]
        threading.Thread(target=serve, daemon=True).start()
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{port}")
        with pytest.raises(RulepackError):
            rulepack.connect(f"https://127.0.0.2:{port}/ds/query", token=SECRET).ask("ASK {}")
    assert first_bytes == [b"\x16"] * 3


def test_a_url_with_parameters_gets_no_form(fuseki):
    def strict(_, request):
        return (400, b"no") if "urlencoded" in request.headers.get("Content-Type", "") else None

    with proxy_for(fuseki.url, strict) as proxy:
        assert rulepack.run("rdfs", document(GRAPH), store=f"{proxy.url}?key=1").triples == 1


def test_an_upload_from_a_temporary_file_as_windows_makes_them(fuseki, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
    assert rulepack.run("rdfs", document(GRAPH), store=rulepack.connect(fuseki.url, timeout=10)).triples == 1


@pytest.mark.parametrize("status", [400, 401, 403, 404, 405, 413, 500, 503])
@pytest.mark.parametrize("of_writes", [False, True])
def test_a_refusal_has_the_stores_reason(fuseki, monkeypatch, status, of_writes):
    monkeypatch.setattr(http, "_PAUSES", ())
    reason = b"x " * 50_000 + b"\njava.lang.IllegalStateException: the moon is full\n\tat a.b.C"
    with (
        proxy_for(fuseki.url, lambda _, request: (status, reason) if is_write(request) == of_writes else None) as proxy,
        pytest.raises(RulepackError, match="the moon is full"),
    ):
        rulepack.run("rdfs", document(GRAPH), store=proxy.url)


def test_the_private_method_of_sparqlwrapper_still_builds_our_requests():
    client = http.Client("http://127.0.0.1:1/ds", Credentials(Access()), None)
    query, update = (client._sparql("http://127.0.0.1:1/ds", kind, "é {}", "a/b") for kind in ("SELECT", "INSERT"))
    assert (query.data, query.get_header("Accept")) == (b"query=%C3%A9+%7B%7D", "a/b")
    assert (update.data, update.get_header("Content-type")) == (
        "é {}".encode(),
        "application/sparql-update; charset=UTF-8",
    )


def test_our_stores_have_none_of_the_flaws(store):
    assert [flaw.part for flaw in FLAWS if len(store.select(flaw.query).rows) != flaw.rows] == []


class Flawed(EmbeddedStore):
    def flaws(self):
        return FLAWS

    def update(self, request):
        pytest.fail("it wrote")


@pytest.mark.parametrize(
    "body",
    [
        "?a :p ?b OPTIONAL { ?b :q ?c FILTER (?c != ?a) }",
        "?a :p ?b FILTER NOT EXISTS { ?b :q ?c FILTER sameTerm(?c, ?a) }",
        "?a :p ?c BIND (BNODE() AS ?b)",
        "?a :p|^:q ?b",
    ],
)
def test_a_pack_is_refused_by_name_where_the_store_gets_wrong_what_it_needs(tmp_path, body):
    pack = write_pack(tmp_path / "mine", {"rule.rq": f"CONSTRUCT {{ ?a :r ?b }} WHERE {{ {body} }}"})
    with pytest.raises(RulepackError, match="mine cannot run on the store in memory"):
        rulepack.run(pack, document(GRAPH), store=Flawed())


def test_the_cases_go_on_after_an_error_of_the_store(cli, fuseki):
    with proxy_for(fuseki.url, lambda _, request: (500, b"no room") if b'"same-as"' in request.body else None) as proxy:
        status, out, _ = cli("test", "same-as", "discover-keys", "--endpoint", proxy.url)
    assert (status, out.count("ERROR same-as/"), out.count("no room")) == (2, 2, 2)
    assert "ok   discover-keys/minimal" in out


@pytest.mark.parametrize(("host", "address"), [("localhost", "127.0.0.1"), ("192.0.2.7", "192.0.2.7")])
def test_a_container_is_published_on_the_address_of_its_engine(host, address):
    client = SimpleNamespace(host=lambda: host, get_connection_mode=lambda: SimpleNamespace(name="docker_host"))
    assert containers._address_to_publish(client) == address


@pytest.mark.tier("usual")
def test_a_licence_reaches_the_container(missing, tmp_path):
    with pytest.raises(RulepackError, match="cannot read the licence"):
        rulepack.connect(container="graphdb", license=tmp_path / "absent")
    if problem := containers.engine_problem():
        missing("--container", problem)
    (tmp_path / "mine.license").write_text("licensed")
    with rulepack.connect(container="graphdb", license=tmp_path / "mine.license") as store:
        assert store._container.exec(["cat", containers._LICENSE]).output == b"licensed"


def test_saved_queries_replace_the_packs_earlier_ones(tmp_path):
    saved = {
        "rdfs 09-gone.ru": "old",
        "rdfs 01-begin.ru": "old",
        "mine": '{"name": "rdfs 05-x.ru"}',
        "rdfs-full 01-a.ru": "",
    }

    def workbench(_, request):
        if request.command == "DELETE":
            del saved[request.path.partition("?name=")[2].replace("%20", " ")]
        elif request.command == "POST" and (query := json.loads(request.body))["name"] not in saved:
            saved[query["name"]] = query["body"]
        elif request.command == "POST":
            return 400, b"it exists"
        return 200, json.dumps([{"name": name, "body": body} for name, body in saved.items()]).encode()

    files = rulepack.compile("rdfs", to=tmp_path, saved_queries=True)
    with proxy_for("http://127.0.0.1:1", workbench) as proxy:
        for _ in range(2):
            subprocess.run(["sh", tmp_path / "save-queries.sh", proxy.url], check=True)
    assert saved.keys() == {"mine", "rdfs-full 01-a.ru", *(f"rdfs {name}" for name in files if name[0].isdigit())}
    assert saved["rdfs 01-begin.ru"] == files["01-begin.ru"]


def test_the_authorities_are_read_once_for_all_requests(monkeypatch):
    made, make = [], ssl.create_default_context
    for name in ("create_default_context", "_create_default_https_context"):
        monkeypatch.setattr(ssl, name, lambda: made.append(1) or make())
    monkeypatch.setattr(http, "_PAUSES", (0, 0))
    with pytest.raises(RulepackError, match=r"refused|connect"):
        rulepack.connect(f"https://127.0.0.1:{free_port()}/ds/query").ask("ASK {}")
    assert len(made) == 1
