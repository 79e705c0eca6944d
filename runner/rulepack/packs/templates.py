"""Renders templates in Jinja's sandbox.

Text that the pack's author wrote is SPARQL. Whatever comes from a user or a store is a number or a Value, which
can only be written as an escaped term.
"""

import math
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import copy_context
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rulepack import resources
from rulepack.errors import Location, RulepackError
from rulepack.files import protection
from rulepack.limits import LimitError
from rulepack.packs import budget
from rulepack.packs.model import File
from rulepack.terms import literal

if TYPE_CHECKING:
    import jinja2

TAG = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}", re.DOTALL)
_IMPORT = re.compile(r"""\{%[-+]?\s*(?:import|from|include|extends)\b\s*(?:(["'])([^"']*)\1\s*(?=[\w%+-]))?""")


def render(file: File, folder: Path, names: Mapping[str, object]) -> str:
    """`folder` is where imports are looked for, before the shipped rules."""
    with _explained(Location(file.label), file.text), budget.spending(budget.Budget()) as spent:
        pieces = _template(file.label, file.text, folder, _in_request).generate(names)
        return "".join(map(spent.write, pieces))


def stream(file: File, folder: Path, names: Mapping[str, object]) -> Iterator[str]:
    """The pieces of an exported file. It is no request, so values are written as they are."""
    allowed = budget.Budget(is_streamed=True)
    if callable(select := names.get("select")):
        names = {**names, "select": lambda query: allowed.rows(select(query))}
    with _explained(Location(file.label), file.text):
        with budget.spending(allowed):
            context = copy_context()  # The budget must not be in force for the caller, between two pieces.
            pieces = _template(file.label, file.text, folder, budget.printable).generate(names)
        while (piece := context.run(next, pieces, None)) is not None:
            yield piece


def evaluate(expression: str, where: Location, folder: Path, names: Mapping[str, object]) -> Any:
    with _explained(where, ""), budget.spending(budget.Budget()):
        value = _expression(expression, folder)(**names)
        bool(value)  # An undefined name fails only when it is used.
        return value


def imports(text: str, folder: Path, seen: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files that a template may read, and theirs. A name that it computes could be any in its folder."""
    for match in _IMPORT.finditer(text):
        named = [root / match[2] for root in (folder, resources.RULES) if match[2] and (root / match[2]).is_file()]
        for path in named[:1] if match[2] else sorted(file for file in folder.rglob("*.j2") if file.is_file()):
            if path not in seen:
                seen += (path,)
                protection.note_read(path)
                yield path
                yield from imports(path.read_text("utf-8", "replace"), folder, seen) if match[2] else ()


def as_sparql(value: object) -> str:
    if value is None:
        raise ValueError("a value that was not given is written here")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value!r}{'e0' * ('e' not in repr(value))}" if math.isfinite(value) else str(literal(value))
    if isinstance(value, list | tuple | range):
        return " ".join(map(as_sparql, value))
    return str(value)


def _in_request(value: object) -> str:
    return as_sparql(budget.printable(value))


@lru_cache(maxsize=32)
def _environment(folder: Path, finalize: Callable[[object], object]) -> "jinja2.Environment":
    import jinja2

    from rulepack.packs.sandbox import Sandbox

    return Sandbox(
        loader=jinja2.FileSystemLoader([folder, resources.RULES], encoding="utf-8-sig"),
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # Most templates are rendered once.
    )


@lru_cache(maxsize=512)
def _template(label: str, text: str, folder: Path, finalize: Callable[[object], object]) -> "jinja2.Template":
    environment = _environment(folder, finalize)
    code = environment.compile(text, label, label)
    return environment.template_class.from_code(environment, code, environment.make_globals(None))


@lru_cache(maxsize=512)
def _expression(text: str, folder: Path) -> Callable[..., Any]:
    return _environment(folder, _in_request).compile_expression(text, undefined_to_none=False)


@contextmanager
def _explained(where: Location, text: str) -> Iterator[None]:
    """Turn whatever a template raises into an error at its line."""
    try:
        yield
    except RulepackError as error:
        if type(error) in (RulepackError, LimitError) and not error.where:
            error.where = _line_of(error, where, text)
        raise
    except Exception as error:
        import jinja2

        hint = ""
        if isinstance(error, jinja2.TemplateSyntaxError):
            hint = "in a template, put a space between two of SPARQL's braces"
        elif isinstance(error, jinja2.UndefinedError):
            hint = "a template sees the pack's inputs and parameters, out, scratch.NAME and state.NAME"
        elif isinstance(error, RecursionError):
            cause = "the macros, imports or expressions of this template are nested too deeply"
            hint = "look for a file that includes itself, or a macro that calls itself"
            raise LimitError(cause, where=_line_of(error, where, text), hint=hint) from None
        cause = f"there is no file {error} to import" if isinstance(error, jinja2.TemplateNotFound) else str(error)
        raise RulepackError(f"template error: {cause}", where=_line_of(error, where, text), hint=hint) from None


def _line_of(error: Exception, where: Location, text: str) -> Location:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == where.file]
    if not frames or not text:
        return where
    line = frames[-1].lineno or 1
    return Location(where.file, line, 0, "".join(text.split("\n")[line - 1 : line]))
