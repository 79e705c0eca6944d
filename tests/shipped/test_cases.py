import pytest

from rulepack.commands import test as cases
from rulepack.packs import catalog
from tests.graphs import snapshot

PACKS = [catalog.load(name, pytest.fail) for name in catalog.shipped()]
CASES = [
    pytest.param(case, id=case.name, marks=pytest.mark.tier(on_servers="usual" if number == 0 else "full"))
    for pack in PACKS
    for number, case in enumerate(cases.cases_of(pack))
]


@pytest.mark.parametrize("case", CASES)
def test_case(case, main_store):
    assert cases.problems(case, main_store, lambda warning: None) == []
    assert snapshot(main_store) == {}


@pytest.mark.parametrize("pack", PACKS, ids=lambda pack: pack.name)
def test_cases_as_the_first_that_a_graphdb_repository_sees(pack, new_graphdb):
    """A repository remembers each literal, which would hide what its literal index gets wrong."""
    store = new_graphdb()
    for case in cases.cases_of(pack):
        assert cases.problems(case, store, lambda warning: None) == [], case.name
        assert snapshot(store) == {}


@pytest.mark.parametrize("pack", PACKS, ids=lambda pack: pack.name)
def test_pack_has_cases_and_help(pack):
    assert cases.cases_of(pack)
    assert pack.summary
    assert all(declared.help for declared in (*pack.inputs.values(), *pack.parameters.values()))
    assert all(file.summary for file in (*pack.checks, *pack.reports.values()))
