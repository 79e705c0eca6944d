"""Jinja's sandbox, with each loop, call, filter and operator counted against the budget of the rendering.

Whatever can make a huge value in one step, such as `"x" * n` or `x | center(n)`, is measured before it runs.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import wraps
from typing import Any, cast

from jinja2 import Template, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.runtime import Context
from jinja2.sandbox import SandboxedEnvironment
from jinja2.utils import generate_lorem_ipsum

from rulepack.limits import LimitError
from rulepack.packs import budget

_MOST_DIGITS = 4_300
"""Python refuses to write a longer number."""
_PADDING = frozenset(("center", "ljust", "rjust", "zfill", "batch", "slice", "to_bytes", "lipsum"))
"""The filters and methods whose result is as long as a number among their arguments."""
_INDENTING = frozenset(("indent", "expandtabs", "tojson"))
"""These add that many spaces to each line."""
_WRITING = frozenset(("string", "pprint", "tojson", "join", "format", "format_map"))
"""These write their arguments as text."""
_MEASURED = _PADDING | _INDENTING | _WRITING | {"replace", "round"}
_WIDTH = re.compile(r"%(?:\(\w*\))?[-+ #0]*(?:\d*\.)?(\d+|\*)|\{[^{}:]*:[^{}\d]*(?:\d*\.)?(\d+|\{)")
"""A width or a precision in a format. It is `*` or `{` where an argument gives it."""


class _Generator(CodeGenerator):
    """Routes loops and `~` through filters of the sandbox, which has no hook for them."""

    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        for loop in list(node.find_all(nodes.For)):
            length = sum(len(text.data) for text in _fixed_texts(loop.body))
            # The rounds that a loop's `if` leaves out write nothing.
            loop.iter = _filtered(cast(nodes.Expr, loop.iter), "_rounds", 0 if loop.test else length)
        for joined in list(node.find_all(nodes.Concat)):
            joined.nodes = [_filtered(part, "_printable") for part in joined.nodes]
        super().visit_Template(node, frame)


def _fixed_texts(body: Iterable[nodes.Node]) -> Iterator[nodes.TemplateData]:
    outputs = (node for node in body if isinstance(node, nodes.Output))
    return (part for output in outputs for part in output.nodes if isinstance(part, nodes.TemplateData))


def _filtered(value: nodes.Expr, name: str, *arguments: int) -> nodes.Filter:
    constants = [nodes.Const(argument) for argument in arguments]
    call = nodes.Filter(value, name, constants, [], None, None, lineno=value.lineno)
    for node in (call, *constants):
        node.environment = value.environment
    return call


class Sandbox(SandboxedEnvironment):
    code_generator_class = _Generator
    intercepted_binops = frozenset(("+", "*", "**", "%"))

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.filters = {name: _counted(name, function) for name, function in self.filters.items()}
        self.filters |= {"_rounds": _rounds, "_printable": budget.printable}
        self.globals |= {"range": _range, "lipsum": _counted("lipsum", generate_lorem_ipsum)}

    def call(self, context: Context, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        spent, owner = budget.current(), getattr(function, "__self__", None)
        if (name := getattr(function, "__name__", "")) in _MEASURED:
            arguments = tuple(map(_listed, arguments))
            spent.make(_expected_length(name, [owner, *arguments, *keywords.values()]))
        spent.enter()
        result = super().call(context, function, *arguments, **keywords)
        spent.leave()
        if name == "extend":
            _made(owner)
        return _made(result) if isinstance(result, str) else result

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, int) and isinstance(right, int):
            if _digits(operator, left, right) > _MOST_DIGITS:
                cause = f"this template computes a number of more than {_MOST_DIGITS:,} digits"
                raise LimitError(cause, hint="look for a power or a product that is too large")
        elif operator == "*":
            for repeated, times in ((left, right), (right, left)):
                if isinstance(repeated, str | bytes | list | tuple) and isinstance(times, int):
                    budget.current().make(len(repeated) * max(times, 0))
        elif operator == "%" and isinstance(left, str):
            budget.current().make(_expected_length("format", [left, *(right if isinstance(right, tuple) else [right])]))
        return _made(super().call_binop(context, operator, left, right))

    def get_template(self, *arguments: Any, **keywords: Any) -> Template:
        budget.current().step(10)  # For an `include` or an `import`, which may recurse without a loop or a call.
        return super().get_template(*arguments, **keywords)

    def wrap_str_format(self, value: Any) -> Callable[..., str] | None:
        wrapper = super().wrap_str_format(value)
        if wrapper:
            wrapper.__self__ = value.__self__  # type: ignore[attr-defined]  # `call` measures the format.
        return wrapper


def _rounds(items: Iterable[Any], length: int) -> Iterator[Any]:
    spent = budget.current()
    for item in items:
        spent.repeat(length)
        yield item


def _range(*bounds: int) -> range:
    """Jinja's own `range` has a bound that cannot be raised."""
    numbers = range(*bounds)
    budget.current().step(max(0, (numbers.stop - numbers.start) // numbers.step) // 10)
    return numbers


def _counted(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a filter. Jinja passes some filters its environment first, and `wraps` keeps the mark that asks for it."""
    first = 1 if hasattr(function, "jinja_pass_arg") else 0

    @wraps(function)
    def counted(*arguments: Any, **keywords: Any) -> Any:
        if name == "join":
            arguments = tuple(map(_listed, arguments))
        if name in _MEASURED:
            values = [*arguments[first:], *keywords.values()]
            budget.current().make(_expected_length(name, values[::-1] if name == "join" else values))
        return _made(function(*arguments, **keywords))

    return counted


def _listed(value: object) -> object:
    return list(value) if isinstance(value, Iterator) else value


def _made(value: Any) -> Any:
    if isinstance(value, str | bytes | list | tuple):
        budget.current().make(len(value))
    return value


def _digits(operator: str, left: int, right: int) -> float:
    if operator == "**":
        return min(right, 10**9) * math.log10(abs(left)) if left and right > 0 else 0
    return (left.bit_length() + right.bit_length()) * math.log10(2) if operator == "*" else 0


def _expected_length(name: str, values: Sequence[Any]) -> int:
    """Estimate the length of the result of a filter or a method. The first of the values is the one it works on."""
    spent, text = budget.current(), values[0] if values and isinstance(values[0], str) else ""
    largest = max((abs(value) for value in values[name != "lipsum" :] if isinstance(value, int)), default=0)
    length = sum(map(spent.text_length, values)) if name in _WRITING else len(text)
    if name in _PADDING:
        return largest * 1_000 if name == "lipsum" else largest
    if name == "round":
        return largest * 1_000  # It computes a power of ten.
    if name in _INDENTING:
        return length + largest * (1 + text.count("\n") + text.count("\t"))
    if name == "join":
        return length + len(text) * max((len(value) for value in values if isinstance(value, list | tuple)), default=0)
    if name == "replace" and len(values) > 2:
        return length + text.count(str(values[1])) * len(str(values[2]))
    if name.startswith("format"):
        widths = (percent or brace for percent, brace in _WIDTH.findall(text))
        return length + sum(int(width[:18]) if width.isdecimal() else largest for width in widths)
    return length
