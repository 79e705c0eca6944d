"""How grave a check's findings are: by its header, or by a file of levels such as ROBOT's `report_profile.txt`."""

import re
from collections.abc import Callable
from pathlib import Path

from rulepack.errors import Location, RulepackError, listed, suggest
from rulepack.files import read_text
from rulepack.packs.model import SPARQL_SUFFIXES, File, Pack
from rulepack.sparql import header

SEVERITIES = ("error", "warning", "info")
PROFILE = "report_profile.txt"


def parse_level(level: str) -> str:
    """A severity, in our words or those of SHACL and ROBOT; empty if it is none."""
    level = {"violation": "error", "warn": "warning"}.get(level.lower(), level.lower())
    return level if level in SEVERITIES else ""


def of_header(file: File) -> str:
    stated = str(file.header.get("severity", "error"))
    if not (level := parse_level(stated)):
        where = header.locate(file.label, file.text, "severity")
        raise RulepackError(f"there is no severity {stated}", where=where, hint=suggest(stated, SEVERITIES))
    return level


def profile_of(pack: Pack) -> Path | None:
    """Return the file of levels that lies in the pack's folder or beside it, if there is one."""
    near = (folder / PROFILE for folder in (pack.folder, pack.folder.resolve().parent))
    return next(filter(Path.is_file, near), None)


def from_file(pack: Pack, path: Path | None, warn: Callable[[str], None]) -> dict[Path, str]:
    """The level of each check that the file names. With no path, the file is the pack's profile."""
    if not (path := path or profile_of(pack)):
        return {}
    levels, unknown = dict[Path, str](), list[str]()
    for number, line in enumerate(read_text(path, warn).splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        stated, *name = line.split(None, 1)
        if not name or not (level := parse_level(stated)):
            hint = "write ERROR, WARN or INFO, and then a check's name"
            raise RulepackError(
                "this line gives no level to a check", where=Location(str(path), number, 0, line), hint=hint
            )
        wanted = _stem(re.sub(r"^(file:)?(\.{0,2}/)*", "", name[0].strip()))
        found = [
            file.path for file in pack.checks if f"/{_stem(file.path.resolve().as_posix())}".endswith(f"/{wanted}")
        ]
        levels |= dict.fromkeys(found, level)
        unknown += [wanted] * (not found)
    if unknown:
        warn(f"{path} names checks that {pack.name} lacks, so they are not asked: {listed(unknown)}")
    return levels


def _stem(name: str) -> str:
    bare = name.removesuffix(".j2")
    return bare.rpartition(".")[0] if bare.lower().endswith(SPARQL_SUFFIXES) else name
