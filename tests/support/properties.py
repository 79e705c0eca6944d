"""Property tests on several stores."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import scaled


def on_stores(embedded, on_servers, servers=("fuseki",), **strategies):
    """Run `test(store, **drawn)` on an empty store of each kind, with more examples where they are cheap.

    The numbers of examples are those of the full tier.
    """

    def decorate(test):
        @pytest.mark.parametrize("kind", ["oxigraph", *servers])
        def on_one_store(kind, open_store):
            @settings(max_examples=scaled(embedded if kind == "oxigraph" else on_servers))
            @given(st.fixed_dictionaries(strategies))
            def holds(drawn):
                test(open_store(kind), **drawn)

            open_store(kind)
            holds()

        return on_one_store

    return decorate
