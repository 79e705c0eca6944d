"""The diff pack on a list into which one member is put, against the list's length."""

import rulepack
from benchmarks.harness import Bench, ratio, seconds
from rulepack.stores.base import Store


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        with bench.store(kind) as store:
            _, short, long = (timed(bench, store, length) for length in (30, 60, 600))
        ratio(f"{kind}: a list of 600 ÷ a list of 60", long, short)


def timed(bench: Bench, store: Store, length: int) -> float:
    members, paths = [f"<urn:member:{n}>" for n in range(length)], [bench.folder / "old.ttl", bench.folder / "new.ttl"]
    for path, more in zip(paths, ([], ["<urn:new>"]), strict=True):
        path.write_text(f"<urn:s> <urn:p> ( {' '.join([*members[: length // 2], *more, *members[length // 2 :]])} ) .")
    return seconds(lambda: rulepack.run("diff", *paths, store=store, into=f"urn:bench:{length}"))
