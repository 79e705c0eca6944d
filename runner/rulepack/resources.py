"""Where the shipped packs, queries and container files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries the folders inside the package; a checkout has them at its top level.
ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent.parent
RULES = ROOT / "rules"
QUERIES = ROOT / "queries"
DOCKER = ROOT / "docker"
