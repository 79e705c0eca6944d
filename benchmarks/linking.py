"""The link pack's F1 on public sets under random names, beside a TF-IDF baseline."""

from collections.abc import Mapping, Sequence

import rulepack
from benchmarks import trigrams
from benchmarks.harness import Bench, figure
from rulepack.files import Document
from tests.support import SHARED_DATA
from tests.support.disguise import disguised

SETS = ("restaurants", "person1", "dblp-acm", "doremus-9", "imdb-tmdb", "amazon-google", "people-duplicates")


def measure(bench: Bench) -> None:
    for name in SETS:
        compare(bench, name, public(name))


def public(name: str) -> dict[str, list[Document]]:
    parts: dict[str, list[Document]] = disguised(SHARED_DATA / "linking" / name)
    return parts


def compare(bench: Bench, name: str, parts: Mapping[str, Sequence[Document]]) -> None:
    """Embedded, unless other stores are asked for. A set with no target is searched for duplicates."""
    baseline = trigrams.f1(parts)
    for kind in bench.only or ["oxigraph"]:
        with bench.store(kind) as store:
            result = rulepack.run(
                "link",
                source=parts["source"],
                target=parts["target"] or parts["source"],
                gold=parts["gold"],
                store=store,
            )
        found = result.summary
        shares = (
            f"{what} {found[what]:.2f}, estimated {found.get(f'estimated_{what}')}" for what in ("precision", "recall")
        )
        figure(
            f"{kind}: F1 on {name}",
            found["f1"],
            how=f"TF-IDF {baseline:.3f}; {'; '.join(shares)}; {result.seconds:.1f} s",
        )
