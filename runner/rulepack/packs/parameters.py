"""Typed parameters, and the values that templates receive."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from rulepack.errors import RulepackError, suggest
from rulepack.terms import PREFIXES, XSD, Term, iri, is_iri, literal

TYPES = ("string", "integer", "number", "boolean", "iri", "iris")

RUNNER_FLAGS = frozenset(
    """added allow-outside batch changes container deleted dialect endpoint explain fail-on format help html image
    in-place into json junit limit max-rounds output param patch prefix print progress quiet rules saved-queries
    show store strategy timeout to trace update-endpoint verbose version with with-input""".split()  # noqa: SIM905
)
"""Taken by the runner now or kept for it, so that a new flag never breaks a manifest."""
TEMPLATE_NAMES = frozenset("checking earlier out pack round row scratch select state updating warn".split())  # noqa: SIM905

_SCHEMES = ("urn", "mailto", "tag", "doi", "did", "file", "tel", "geo", "info", "ark")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Value:
    """A user's or the store's term inside a template. It can be compared and written, but never as bare text."""

    def __init__(self, term: Term, inverse: bool = False) -> None:
        self._term = term
        self.inverse = inverse
        self.is_iri = term.kind == "iri"

    @property
    def number(self) -> int | float | None:
        value = self._term.python()
        return None if isinstance(value, str) else value

    def __str__(self) -> str:
        return self._term.sparql()

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Value):
            return (self._term, self.inverse) == (other._term, other.inverse)
        return self._term.python() == other

    def __hash__(self) -> int:
        return hash(self._term.python())

    def __bool__(self) -> bool:
        return bool(self._term.python())


def from_store(term: Term) -> Value | int:
    """Counts become numbers; every other term stays exactly as it is."""
    value = term.python()
    is_count = term.datatype == XSD + "integer" and isinstance(value, int) and str(value) == term.value
    return int(value) if is_count else Value(term)


def to_json(value: object) -> Any:
    if isinstance(value, Value):
        return "^" * value.inverse + value._term.value
    return [to_json(item) for item in value] if isinstance(value, list) else value


Namespaces = Callable[[str], str | None]
"""Gives the namespace of a prefix."""


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str = "string"
    help: str = ""
    default: object = None
    required: bool = False
    multiple: bool = False
    choices: tuple[object, ...] = ()
    minimum: float | None = None
    maximum: float | None = None

    def parse(self, given: object, namespaces: Namespaces) -> object:
        """The value for templates, from command line text or a Python value. Nothing given means the default."""
        if given is None:
            given = self.default
        if given is None and self.required:
            raise RulepackError(f"--{self.name} is required", hint=self.help)
        if self.multiple:
            items = given if isinstance(given, list | tuple | set | frozenset) else [] if given is None else [given]
            return [self._one(item, namespaces) for item in items]
        if given is None:
            return False if self.type == "boolean" else None
        return self._one(given, namespaces)

    def _one(self, given: object, namespaces: Namespaces) -> object:
        if self.type == "iris" and isinstance(given, list) and all(isinstance(item, Value) for item in given):
            return given
        if isinstance(given, Value):  # From the pack that uses this one.
            given = str(given) if self.type.startswith("iri") else to_json(given)
        if self.type == "iris":
            words = [str(word) for word in given] if isinstance(given, list | tuple) else str(given).split()
            if not words:
                raise self._refuse(given, "one or more IRIs")
            return [Value(self._iri(word.removeprefix("^"), namespaces), word.startswith("^")) for word in words]
        if self.type == "iri":
            return Value(self._iri(str(given), namespaces))
        value = self._scalar(given)
        if self.choices and value not in self.choices:
            raise RulepackError(f"--{self.name} cannot be {given!r}", hint=suggest(str(given), map(str, self.choices)))
        return Value(literal(value)) if isinstance(value, str) else value

    def _scalar(self, given: object) -> str | int | float | bool:
        if self.type == "string":
            if isinstance(given, list | tuple) or re.search("[\ud800-\udfff]", str(given)):
                raise self._refuse(given, "one piece of text")
            return str(given)
        if self.type == "boolean":
            if str(given).lower() not in _TRUTH:
                raise self._refuse(given, "true or false")
            return _TRUTH[str(given).lower()]
        kind = "a whole number" if self.type == "integer" else "a number"
        try:
            number = int(str(given)) if self.type == "integer" else float(str(given))
        except ValueError:
            raise self._refuse(given, kind) from None
        if not math.isfinite(number):
            raise self._refuse(given, kind)
        if self.minimum is not None and number < self.minimum:
            raise self._refuse(given, f"at least {self.minimum}")
        if self.maximum is not None and number > self.maximum:
            raise self._refuse(given, f"at most {self.maximum}")
        return number

    def _iri(self, text: str, namespaces: Namespaces) -> Term:
        try:
            return expand(text, namespaces)
        except RulepackError as error:
            raise RulepackError(f"--{self.name}: {error.cause}", hint=error.hint) from None

    def _refuse(self, given: object, wanted: str) -> RulepackError:
        return RulepackError(f"--{self.name} must be {wanted}, not {given!r}", hint=self.help)


def expand(text: str, namespaces: Namespaces = PREFIXES.get) -> Term:
    """A full IRI, with or without <>, or a prefixed name."""
    if text.startswith("<") and text.endswith(">"):
        return iri(text[1:-1])
    prefix, colon, local = text.partition(":")
    if not colon or local.startswith("//") or (prefix in _SCHEMES and is_iri(text)):
        return iri(text)
    if (namespace := namespaces(prefix)) is None:
        hint = f"write the full IRI in <>, or add --prefix {prefix}=NAMESPACE"
        raise RulepackError(f"the prefix of {text!r} is not declared in the pack or the input files", hint=hint)
    return iri(namespace + local)


def bind(parameters: Iterable[Parameter], given: Mapping[str, object], namespaces: Namespaces) -> dict[str, object]:
    """Every parameter's value by its name. A given name may have `_` for `-`, and a last `_` to avoid a keyword."""
    declared = {parameter.name: parameter for parameter in parameters}
    values = {flag_name(name): value for name, value in given.items()}
    for name in sorted(values.keys() - declared.keys()):
        raise RulepackError(f"the pack has no parameter {name}", hint=suggest(name, declared))
    return {name: parameter.parse(values.get(name), namespaces) for name, parameter in declared.items()}


def flag_name(name: str) -> str:
    return name.removesuffix("_").replace("_", "-")
