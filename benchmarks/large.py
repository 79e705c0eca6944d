"""Work that must end within bounds: LUBM×50 on TDB2 with a 2 GB heap, and the page of a million changes."""

from benchmarks.harness import Bench, figure, load, process

DATA = "urn:bench:data"


def measure(bench: Bench) -> None:
    for kind in bench.stores("tdb2"):
        with bench.store(kind, heap="2g") as store:
            load(store, DATA, *bench.lubm(50))
            for which in ("a first run", "a run over its own result"):
                taken, peak = process("-m", "rulepack", "run", "rdfs", DATA, "--endpoint", store.name)
                figure(f"{kind}: LUBM×50, the runner's peak in {which}", peak, " MB", how=f"{taken:.0f} s")
    for kind in bench.stores("oxigraph", "tdb2"):
        page_of_changes(bench, kind)


def page_of_changes(bench: Bench, kind: str) -> None:
    old, new, page = (bench.folder / name for name in ("old.nt", "new.nt", "page.html"))
    for path, value in ((old, "before"), (new, "after")):
        path.write_text("".join(f'<urn:thing:{n}> <urn:p{n % 20}> "{value} {n}" .\n' for n in range(500_000)))
    with bench.store(kind, heap="8g") as store:
        where = () if kind == "oxigraph" else ("--endpoint", store.name)
        taken, _ = process("-m", "rulepack", "run", "diff", old, new, "--html", page, *where)
    assert "rows are left out" in page.read_text(encoding="utf-8")
    size = page.stat().st_size / 1e6
    figure(f"{kind}: the page of a million changes", size, " MB", how=f"{taken:.0f} s")
