"""The reference of the Python interface, from the signatures and docstrings of what `rulepack` exports."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import rulepack

FUNCTIONS = (
    "run",
    "update",
    "check",
    "query",
    "explain",
    "compile",
    "build",
    "init",
    "convert",
    "connect",
    "set_limits",
)
TYPES = (
    *("Result", "Step", "CheckResult", "Finding", "Answer", "Explanation", "Proof", "BuildResult", "Outcome"),
    *("Progress", "Store", "Table", "Term", "RdflibGraph", "Limits"),
    *("RulepackError", "StoreError", "LimitError", "BrokenChecksError", "Location"),
)
ONLY = {
    "Location": ("file", "line", "column", "excerpt", "width"),
    "Outcome": ("name", "status", "reason", "graph", "triples", "seconds", "as_json"),
    "Progress": ("on_step", "on_warning", "steps", "warnings"),
    "RdflibGraph": (),
    "Store": ("name", "select", "ask", "construct", "update", "graphs", "close"),
    "Table": ("columns", "rows", "plain"),
}
"""The public members of the types that have others, which only the runner uses."""
NOTES = {
    "Step.name": "The name of the stage, the rule or the group of rules.",
    "Step.rounds": "How many rounds it took.",
    "Step.seconds": "How long it took.",
    "Progress.on_step": "Called after each step, with the step, its number and the total of steps known so far.",
    "Progress.on_warning": "Called with each warning.",
    "Progress.steps": "The steps so far.",
    "Progress.warnings": "The warnings so far.",
    "Store.name": "How messages refer to this store. It never holds a password.",
    "Store.select": "Answer a SELECT. Like every read, it gives the whole answer or raises.",
    "Store.ask": "Answer an ASK.",
    "Store.construct": "Stream the answer to a CONSTRUCT, as `pyoxigraph.Triple`s.",
    "Table.columns": "The names of the variables.",
    "Table.rows": "Each row, as a dict from a column to a `Term`.",
    "Table.plain": "The same rows, with numbers, truth values and strings in place of terms.",
}
"""Texts for the members whose docstring is missing, or is meant for the authors of stores."""


class Member(NamedTuple):
    signature: str
    text: str


def _definition(thing: object) -> ast.FunctionDef | ast.ClassDef:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _plain(code: str) -> str:
    """Take the quotes off the names of types that are imported late."""
    return re.sub(r"(: |-> )'([\w.]*[A-Z][^']*)'", r"\1\2", code).replace("rulepack.", "")


def _call(function: ast.FunctionDef) -> str:
    arguments = re.sub(r"^self(, )?", "", ast.unparse(function.args))
    return _plain(f"{function.name}({arguments}) -> {ast.unparse(function.returns)}")


def signature(name: str) -> str:
    """Return a function's signature, with one parameter a line if it is long."""
    text = _call(_definition(getattr(rulepack, name))).replace("=", " = ")
    if len(text) <= 100:
        return text
    start, _, rest = text.partition("(")
    parameters, _, returned = rest.rpartition(") -> ")
    lines = re.split(r", (?=\*|/|\w+: )", parameters)
    return f"{start}(\n" + "".join(f"    {line},\n" for line in lines) + f") -> {returned}"


def members(name: str) -> dict[str, Member]:
    body = _definition(getattr(rulepack, name)).body
    constructor = next(
        (node.body for node in body if isinstance(node, ast.FunctionDef) and node.name == "__init__"), []
    )
    found = {}
    for node, following in (pair for nodes in (body, constructor) for pair in pairwise([*nodes, None])):
        if isinstance(node, ast.AnnAssign):
            own = ast.unparse(node.target).removeprefix("self.")
            is_described = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            text = following.value.value if is_described else ""
            found[own] = Member(_plain(f"{own}: {ast.unparse(node.annotation)}").replace("'Proof'", "Proof"), text)
        elif isinstance(node, ast.FunctionDef):
            is_property = "property" in map(ast.unparse, node.decorator_list)
            code = _plain(f"{node.name}: {ast.unparse(node.returns)}") if is_property else _call(node)
            found[node.name] = Member(code, ast.get_docstring(node) or "")
    public = ONLY.get(name, [own for own in found if not own.startswith("_")])
    return {own: Member(found[own].signature, NOTES.get(f"{name}.{own}", found[own].text)) for own in public}


def page() -> Iterator[str]:
    yield "\n## Functions\n"
    for name in FUNCTIONS:
        yield f"\n### {name}\n\n```text\n{signature(name)}\n```\n\n{inspect.getdoc(getattr(rulepack, name))}\n"
    yield "\n## Types\n"
    for name in TYPES:
        kind = getattr(rulepack, name)
        parents = [parent.__name__ for parent in kind.__bases__ if parent.__name__ in TYPES]
        yield f"\n### {name}\n\n{inspect.getdoc(kind)}" + "".join(f" It is a `{parent}`." for parent in parents) + "\n"
        if found := members(name):
            yield "\n" + "".join(f"- `{own.signature}`<br>{' '.join(own.text.split())}\n" for own in found.values())
