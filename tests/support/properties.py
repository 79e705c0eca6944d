"""Tests with many cases: random ones on several stores, and those of large suites."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import scaled


def on_stores(embedded, on_servers, servers=("fuseki",), at_the_end=None, **strategies):
    """Run `test(store, **drawn)` on an empty store of each kind, with more examples where they are cheap.

    The numbers of examples are those of the full tier. `at_the_end` is given a list of all that the test has returned.
    """

    def decorate(test):
        @pytest.mark.parametrize("store", ["oxigraph", *servers], indirect=True)
        def on_one_store(store, request, open_store):
            kind, returned = request.node.callspec.params["store"], []

            @settings(max_examples=scaled(embedded if kind == "oxigraph" else on_servers))
            @given(st.fixed_dictionaries(strategies))
            def holds(drawn):
                returned.append(test(open_store(kind), **drawn))

            holds()
            if at_the_end:
                at_the_end(returned)

        return on_one_store

    return decorate


def declining_at_most(**shares):
    """For `at_the_end`, where each example returns for some strategies whether they have declined a query.

    A strategy that declined everything would never be wrong. The margin is for the few examples of the lower tiers.
    """

    def check(examples):
        for strategy, share in shares.items():
            declined = [verdict for example in examples for name, verdict in example if name == strategy]
            assert sum(declined) <= share * len(declined) + len(declined) ** 0.5, f"{strategy} declines too often"

    return check


def sampled(cases):
    """Marks the parameters of a large suite, so that the quick tier takes every 20th and the usual tier every 5th."""
    marked = []
    for number, case in enumerate(cases):
        given = case if hasattr(case, "marks") else pytest.param(case)
        tier = "quick" if number % 20 == 0 else "usual" if number % 5 == 0 else "full"
        marked.append(pytest.param(*given.values, id=given.id, marks=[*given.marks, pytest.mark.tier(tier)]))
    return marked
