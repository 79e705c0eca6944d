"""Linking sets made from the tables that Python packages ship as examples."""

import csv
import gzip
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, product
from pathlib import Path

from rulepack.files import Document
from rulepack.terms import PREFIXES, literal
from tests.support.disguise import disguised

Row = Mapping[str, str]
Table = tuple[Sequence[Row], Iterable[str], Callable[[Row], str]]
"""Rows, the columns that become properties, and the key that equal things share. It is in none of those columns."""


def package(requirement: str, folder: Path) -> Path:
    """The unpacked files of a release. Nothing of it is built or run."""
    folder /= requirement
    subprocess.run(
        [sys.executable, "-m", "unearth", "--download", folder, requirement], check=True, capture_output=True
    )
    [archive] = folder.iterdir()
    shutil.unpack_archive(archive, folder, "zip" if archive.suffix == ".whl" else None)
    return folder


def rows(folder: Path, name: str) -> list[dict[str, str]]:
    path = min(folder.rglob(name))
    opened = gzip.open if path.suffix == ".gz" else open
    with opened(path, "rt", encoding="utf-8", errors="replace", newline="") as file:
        return list(csv.DictReader(file, skipinitialspace=True))


def linking_set(folder: Path, *tables: Table) -> dict[str, list[Document]]:
    """Of two tables, or of one that has duplicates."""
    folder.mkdir()
    keyed: dict[str, list[list[str]]] = defaultdict(lambda: [[] for _ in tables])
    for at, (side, (records, columns, key)) in enumerate(zip(("source", "target"), tables, strict=False)):
        lines = []
        for number, row in enumerate(records):
            keyed[key(row)][at].append(node := f"<urn:{side}:{number}>")
            lines += (
                f"{node} <http://example.org/{side}#{name}> {literal(row[name])} .\n" for name in columns if row[name]
            )
        (folder / f"{side}.nt").write_text("".join(lines), encoding="utf-8")
    groups = (sides for key, sides in keyed.items() if key)
    pairs = (pair for sides in groups for pair in (product(*sides) if sides[1:] else combinations(sides[0], 2)))
    (folder / "gold.nt").write_text("".join(f"{one} <{PREFIXES['owl']}sameAs> {other} .\n" for one, other in pairs))
    parts: dict[str, list[Document]] = disguised(folder)
    return parts
