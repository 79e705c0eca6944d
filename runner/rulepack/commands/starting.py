"""Starting a pack or a project from the shipped one."""

import re
from pathlib import Path

from rulepack import resources
from rulepack.errors import RulepackError


def _texts(template: str) -> dict[Path, str]:
    """A name that starts with dot- stands for a hidden one, which a package would lose."""
    root = resources.RULES / template
    paths = sorted(path for path in root.rglob("*") if path.is_file())
    names = (Path(*(re.sub("^dot-", ".", part) for part in path.relative_to(root).parts)) for path in paths)
    return {name: path.read_text(encoding="utf-8") for name, path in zip(names, paths, strict=True)}


def _write(folder: Path, texts: dict[Path, str]) -> list[Path]:
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    return [folder / name for name in texts]


def pack(folder: Path) -> list[Path]:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RulepackError(f"{folder} exists, and is not an empty folder", hint="name a new one")
    return _write(folder, _texts("_new"))


def project(folder: Path) -> list[Path]:
    """It may go into a repository that has other files. A .gitignore or a GitLab workflow that is there is left."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", folder.resolve().name).strip("-") or "project"
    texts = {path: text.replace('name = "NAME"', f'name = "{name}"') for path, text in _texts("_init").items()}
    texts = {path: text for path, text in texts.items() if not (path.name[0] == "." and (folder / path).exists())}
    for path in (folder / own for own in texts):
        if path.exists() or any(parent.is_file() for parent in path.parents):
            raise RulepackError(f"{path} is in the way, and init replaces nothing", hint="name a new folder")
    return _write(folder, texts)
