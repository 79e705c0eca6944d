"""The HTML page, as headless Chromium shows it."""

import re
import shutil
import subprocess

import pytest

import rulepack
from tests.graphs import document, write_pack
from tests.support import ROOT

HOSTILE = "</td></pre><script>document.title = 'owned'</script><img src=x onerror=alert(1)>"
PROBE = """<script>
const box = document.querySelector("input[type=search]");
box.value = "%s";
box.dispatchEvent(new Event("input"));
const count = (selector) => document.querySelectorAll(selector).length;
document.body.dataset.seen = [document.title, count("img"), count("script"), count("tr[hidden]"), count(".bars i") > 0,
  count("svg rect"), performance.getEntriesByType("resource").length].join("|");
</script>"""


@pytest.fixture
def browser(missing, tmp_path):
    """Opens a page with no network, types into its first search box, and says what it then holds."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        missing("the browser", "Chromium is not installed")

    def seen(page, search):
        (probed := tmp_path / "probed.html").write_text(page.read_text("utf-8") + PROBE % search, "utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"]
        command = [program, *flags, "--no-proxy-server", f"--user-data-dir={tmp_path / 'profile'}", probed.as_uri()]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
        return re.search(r'data-seen="([^"]*)"', dom)[1].split("|")

    return seen


def test_text_stays_text_and_tables_can_be_searched(browser, main_store, tmp_path):
    manifest = 'format = 1\nname = "p"\nreports = "notes.rq"\n[parameters.text]\n[[stages]]\nrules = "copy.rq"'
    files = {
        "pack.toml": manifest,
        "copy.rq": "CONSTRUCT { ?x :copy ?note } WHERE { ?x :note ?note }",
        "notes.rq": f'#+ chart: graph\nSELECT ?x ?note {{ ?x :copy ?note FILTER (?note != "{HOSTILE}!") }}',
    }
    graph = document(f':a :note "{HOSTILE}" . :b :note "plain" . :c :note "other" .')
    rulepack.run(write_pack(tmp_path, files), graph, store=main_store, text=HOSTILE, html=tmp_path / "page.html")
    assert browser(tmp_path / "page.html", "owned") == ["p: test data · rulepack", "0", "2", "2", "true", "7", "0"]


def test_a_page_of_rules_shows_their_dependencies_and_a_query_that_works(browser, tmp_path):
    with rulepack.connect() as store:
        rulepack.run("rdfs", ROOT / "examples/university/university.ttl", store=store, html=tmp_path / "page.html")
        queries = re.findall(r"<pre>(.*?)</pre>", (tmp_path / "page.html").read_text("utf-8"), re.DOTALL)
        assert len(store.select(queries[1].replace("&lt;", "<").replace("&gt;", ">")).rows) == 14
    assert browser(tmp_path / "page.html", "")[5] == "6"


def test_a_large_result_gives_a_small_page_that_says_so(tmp_path):
    graph = ":p rdfs:subPropertyOf :q . " + "".join(f':x{n} :p "{"<" * 3000}" . ' for n in range(3_000))
    rulepack.run("rdfs", document(graph), html=tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 2_000_000
    assert re.search(r"2,\d\d\d of 3,000 rows are left out", (tmp_path / "page.html").read_text("utf-8"))
