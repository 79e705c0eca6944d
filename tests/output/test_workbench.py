"""Plain files, pasted into Fuseki's own query page. With RULEPACK_TEST_PICTURE=FILE, it saves the manual's picture."""

import os

from playwright.sync_api import expect

import rulepack
from tests.graphs import contents, put, triples

DATA, INTO = "urn:example:data", "urn:example:inferred"


def test_an_update_and_a_report(chromium, own_fuseki):
    origin, _ = own_fuseki()
    store = rulepack.connect(f"{origin}/ds")
    put(store, DATA, ":Pilot rdfs:subClassOf :Person . :ida a :Pilot . :ida owl:sameAs :ida2, :ida3 .")
    rules, links = (
        rulepack.compile(pack, DATA, plain=True, into=f"{INTO}{more}")
        for pack, more in (("rdfs", ""), ("same-as", "-links"))
    )
    with chromium.new_page(viewport={"width": 1000, "height": 860}) as page:
        page.goto(f"{origin}/#/dataset/ds/query")
        expect(page.locator("#sparql-endpoint")).not_to_have_value("", timeout=30_000)  # The page fills it late.

        def paste(text, service):
            page.fill("#sparql-endpoint", f"/ds/{service}")
            page.locator(".yasqe .CodeMirror").click()
            page.keyboard.press("Control+A")
            page.keyboard.insert_text(text)
            with page.expect_response(f"**/ds/{service}") as reply:
                page.click(".yasqe_queryButton")
            assert reply.value.ok

        paste(rules["06-rdfs9-subclass.ru"], "update")
        assert contents(store, INTO) == triples(":ida a :Person .")
        if picture := os.environ.get("RULEPACK_TEST_PICTURE"):
            page.wait_for_timeout(500)
            page.screenshot(path=picture)
        for name in filter(lambda name: name.endswith(".ru"), links):
            paste(links[name], "update")
        paste(links["reports/largest-groups.rq"], "query")
        expect(page.locator(".yasr table tbody tr")).to_contain_text(["http://example.org/ida"])
        expect(page.locator(".yasr table tbody tr td").last).to_contain_text('"3"')
