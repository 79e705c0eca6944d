"""A shipped report over a saved result gives its rows, or says why it cannot."""

import pytest

import rulepack
from rulepack.files import Document
from rulepack.packs import catalog
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
RUNS = {
    "keys": (["countries/data.ttl", "countries/ontology.ttl"], {}),
    "discover-keys": (["countries/data.ttl"], {}),
    "contexts": (["juices/juices.ttl"], {"class_": ":Juice"}),
}


def rows(report, *inputs, **options):
    """Labels of blank nodes and the order of joined words differ from run to run."""
    found = rulepack.query(report, *inputs, **options).rows
    return sorted(
        sorted("_:" if str(cell).startswith("_:") else "".join(sorted(str(cell))) for cell in row.values())
        for row in found
    )


@pytest.mark.parametrize("pack", ["keys", "discover-keys", pytest.param("contexts", marks=pytest.mark.tier("usual"))])
def test_a_report_of_a_saved_result(pack, tmp_path):
    names, options = RUNS[pack]
    with rulepack.connect() as store:
        rulepack.run(
            pack, *(EXAMPLES / name for name in names), store=store, output=(saved := tmp_path / "saved.ttl"), **options
        )
        options |= {"prefix": Document.open(EXAMPLES / names[0]).prefixes()}
        for name in catalog.load(pack, print).reports:
            try:
                found = rows(f"{pack}/{name}", saved, **options)
            except rulepack.RulepackError as error:
                assert "does not save" in error.cause or "a result does not hold" in error.cause
            else:
                assert found == rows(f"{pack}/{name}", store=store, **options)


def test_data_without_findings_is_no_saved_result(tmp_path):
    (data := tmp_path / "data.ttl").write_text("<urn:a> <http://www.w3.org/2002/07/owl#sameAs> <urn:b> .")
    assert rulepack.query("same-as/largest-groups", data).rows
    assert rulepack.query("same-as/conflicts", data).rows == []
    assert rulepack.query("keys/links", data=data).rows == []
    data.write_text(data.read_text() + "<urn:a> <urn:name> 'A' .")
    assert rulepack.query("keys/links", data).rows == []
