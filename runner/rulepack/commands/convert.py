"""The `convert` command's work: another tool's rules, as files of ours."""

from collections.abc import Callable, Mapping
from pathlib import Path

from rulepack import files, syntaxes
from rulepack.errors import RulepackError
from rulepack.packs import catalog, translated


def files_of(path: Path, warn: Callable[[str], None]) -> dict[str, str]:
    if not path.is_file():
        raise RulepackError(f"there is no file {path}")
    if not syntaxes.syntax_of(path) or not (texts := translated.converted(path, warn)):
        hint = "convert takes Jena rules (*.rules), a GraphDB rule set (*.pie), or an RDF file with SWRL rules"
        raise RulepackError(f"{path} holds no rule to convert", hint=hint)
    return texts


def write(texts: Mapping[str, str], folder: Path) -> None:
    """People edit these files, so none is replaced. Other rules in the folder would run with them, or be hidden."""
    try:
        for path in folder.iterdir() if folder.exists() else ():
            is_ours = path.name in texts and path.is_file() and path.read_bytes() == texts[path.name].encode()
            if not is_ours and (path.name in (*texts, catalog.MANIFEST) or catalog.has_sparql_suffix(path)):
                raise RulepackError(f"{path} exists, and convert replaces nothing", hint="give --to a new folder")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RulepackError(f"cannot write to {folder}: {error.strerror}", hint="give --to a folder") from None
    for name, text in texts.items():
        with files.replacing(folder / name) as stream:
            stream.write(text.encode())
