"""Tests with many cases: random ones on several stores, and those of large suites."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import scaled


def on_stores(embedded, on_servers, servers=("fuseki",), **strategies):
    """Run `test(store, **drawn)` on an empty store of each kind, with more examples where they are cheap.

    The numbers of examples are those of the full tier.
    """

    def decorate(test):
        @pytest.mark.parametrize("store", ["oxigraph", *servers], indirect=True)
        def on_one_store(store, request, open_store):
            kind = request.node.callspec.params["store"]

            @settings(max_examples=scaled(embedded if kind == "oxigraph" else on_servers))
            @given(st.fixed_dictionaries(strategies))
            def holds(drawn):
                test(open_store(kind), **drawn)

            holds()

        return on_one_store

    return decorate


def sampled(cases):
    """Marks the parameters of a large suite, so that the quick tier takes every 20th and the usual tier every 5th."""
    marked = []
    for number, case in enumerate(cases):
        given = case if hasattr(case, "marks") else pytest.param(case)
        tier = "quick" if number % 20 == 0 else "usual" if number % 5 == 0 else "full"
        marked.append(pytest.param(*given.values, id=given.id, marks=[*given.marks, pytest.mark.tier(tier)]))
    return marked
