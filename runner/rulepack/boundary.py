"""The boundary of the Python functions: whatever is wrong with a call raises `RulepackError`."""

import inspect
import os
from collections.abc import Callable, Mapping
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from rulepack import limits
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.progress import Progress
from rulepack.files import protection
from rulepack.files.graphs import is_graph
from rulepack.packs.model import Pack

P = ParamSpec("P")
T = TypeVar("T")


class _Kind(NamedTuple):
    """What an argument may be."""

    words: str
    fits: Callable[[object], bool]

    def or_several(self) -> "_Kind":
        def fits(value: object) -> bool:
            return all(map(self.fits, value)) if isinstance(value, list | tuple) else self.fits(value)

        return _Kind(f"{self.words}, or a list of such", fits)


def _is_path(value: object) -> bool:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return isinstance(text, str) and "\0" not in text


def _maps_texts(value: object) -> bool:
    return isinstance(value, Mapping) and all(isinstance(text, str) for pair in value.items() for text in pair)


_TEXT = _Kind("a string", lambda value: isinstance(value, str))
_PATH = _Kind("a path", _is_path)
_PACK = _Kind(
    "a pack's name, a path or an rdflib graph",
    lambda value: _is_path(value) or is_graph(value) or isinstance(value, Pack),
)
_KINDS = {
    ("pack",): _PACK,
    ("rules", "with_"): _PACK.or_several(),
    ("query",): _Kind("a path or the text of a query", _is_path),
    ("file", "folder", "html", "junit", "project", "to"): _PATH,
    ("path", "ca_file", "client_cert", "client_key", "license"): _PATH,
    ("output",): _PATH.or_several(),
    ("dialect", "fail_on", "into", "on", "strategy", "triple"): _TEXT,
    ("endpoint", "update_endpoint", "container", "image", "user", "password", "token"): _TEXT,
    ("names", "select", "show"): _TEXT.or_several(),
    ("batch", "max_rounds"): _Kind("a whole number", lambda value: isinstance(value, int)),
    ("explain", "limit"): _Kind("a whole number of 0 or more", lambda value: isinstance(value, int) and value >= 0),
    ("timeout",): _Kind("a number of seconds", lambda value: isinstance(value, int | float)),
    ("headers", "prefix"): _Kind("a dict from strings to strings", _maps_texts),
    ("on_outcome", "trace"): _Kind("a function", callable),
    ("progress",): _Kind("a rulepack.Progress", lambda value: isinstance(value, Progress)),
}
"""By the names of parameters. Inputs, stores and whatever a pack may take are checked where they are read."""
_KIND_OF = {name: kind for names, kind in _KINDS.items() for name in names}


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function check its arguments, and keep its outputs from replacing the files that it reads."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        _check(function.__name__, signature, arguments, keywords)
        try:
            with protection.one_command(), limits.set_limits():  # The latter makes room for the nesting that it allows.
                return function(*arguments, **keywords)
        except RecursionError as error:
            raise limits.too_deep() from error
        except BrokenPipeError:
            raise
        except OSError as error:
            raise RulepackError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from error

    return checked


def _check(
    name: str, signature: inspect.Signature, arguments: tuple[object, ...], keywords: Mapping[str, object]
) -> None:
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError as error:
        unknown = [keyword for keyword in keywords if f"unexpected keyword argument '{keyword}'" in str(error)]
        raise RulepackError(
            f"{name}(): {error}", hint=suggest(unknown[0], signature.parameters) if unknown else ""
        ) from None
    for parameter, value in given.items():
        kind = _KIND_OF.get(parameter)
        if kind and value is not signature.parameters[parameter].default and not kind.fits(value):
            # The value itself may be a password, or a whole graph.
            found = (
                repr(value) if isinstance(value, int | None) and kind is not _TEXT else f"this {type(value).__name__}"
            )
            raise RulepackError(f"{name}() takes {kind.words} as {parameter}, not {found}")
