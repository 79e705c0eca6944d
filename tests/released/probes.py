"""Questions that are put alike to a release, for its fixtures, and to the present code, for the tests."""

import inspect
import io
import json
import os
import re
import tempfile
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from types import NoneType
from typing import get_args
from unittest import mock

import click
import jinja2

import rulepack
from rulepack.cli import cli, execute

CASE = "teams/cases/managers/data.ttl"
_INTERNAL = ("checked", "told", "is_inside", "stages_left", "variants", "step")
"""Attributes of an outcome and of `progress` that only the runner can use, although they have no underscore."""


def command(*arguments, status=0):
    """The standard output of a command."""
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        found = execute(list(map(str, arguments)))
    assert found == status, f"{arguments} exits with {found}: {err.getvalue()}"
    return out.buffer.getvalue().decode()


def printed(*arguments, status=0):
    return json.loads(command(*arguments, "--json", status=status))


def comparable(rows):
    """Rows without what differs between stores: their order, that of joined words, blank labels and last digits."""

    def cell(value):
        if isinstance(value, str):
            return "_:" if value.startswith("_:") else " ".join(sorted(re.split(r",? ", value)))
        return round(value, 4) if isinstance(value, float) else value

    return sorted(({name: cell(row[name]) for name in sorted(row)} for row in rows), key=str)


def listed(pack, section):
    """The names under a heading of the pack's help."""
    text = command("run", pack, "--help").partition(f"\nIts {section}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S+)", text, re.MULTILINE)


def teams_outcome(store, folder):
    """What the user's pack gives on the graph urn:example:data."""
    export, options = folder / "teams.txt", {"unit": "sales", "show": ["teams", "grouped"]}
    result = rulepack.run("teams", "urn:example:data", store=store, output=export, **options)
    return {
        "into": result.into,
        "triples": sorted(result.graph().serialize(format="nt").splitlines()),
        "summary": result.summary,
        "reports": {name: comparable(rows) for name, rows in result.reports.items()},
        "warnings": sorted(result.warnings),
        "export": export.read_text(encoding="utf-8"),
    }


def interface(checkout):
    """For each part of what a program may rely on, a function that describes it.

    The working directory is a folder `given`.
    """
    return {
        "commands": lambda: {name: _flags(found) for name, found in {"rulepack": cli, **cli.commands}.items()},
        "packs": lambda: {row["pack"]: _pack(row["pack"], checkout) for row in printed("packs")},
        "python": lambda: {name: _signature(getattr(rulepack, name)) for name in rulepack.__all__},
        "objects": _objects,
        "json": _json,
        "projects": _projects,
        "progress": _progress,
        "macros": lambda: {path.name: _macros(path) for path in sorted((checkout / "rules/_macros").glob("*.j2"))},
        "pytest": _plugin,
    }


def _plain(value):
    return value if isinstance(value, str | int | float | bool) else None


def _flags(found):
    def details(flag):
        kind = {"switch": flag.is_flag, "default": _plain(flag.default)}
        return kind | {"takes": ["many"] * flag.multiple + list(getattr(flag.type, "choices", ()))}

    options = [param for param in found.params if isinstance(param, click.Option)]
    arguments = [param for param in found.params if isinstance(param, click.Argument)]
    return {
        "flags": {name: details(flag) for flag in options for name in (*flag.opts, *flag.secondary_opts)},
        "in order": [argument.nargs for argument in arguments],
        "required": [flag.opts[0] for flag in options if flag.required]
        + [number for number, argument in enumerate(arguments) if argument.required],
    }


def _pack(name, checkout):
    manifest = tomllib.loads((checkout / "rules" / name / "pack.toml").read_text(encoding="utf-8"))
    inputs, parameters = manifest["inputs"], manifest.get("parameters", {})
    needed = [role for role in inputs if not inputs[role].get("optional")]
    own_help = command("run", name, "--help").partition("\nThe pack ")[2].partition("\nOptions:")[0]
    return {
        "flags": re.findall(r"(?:^  | / )(--[a-z-]+)", own_help, re.MULTILINE),
        "in order": needed,
        "required": needed + [flag for flag in parameters if parameters[flag].get("required")],
        "parameters": {
            flag: {"type": "string", "default": None, "min": None, "max": None}
            | {key: value for key, value in given.items() if key not in ("help", "required")}
            for flag, given in parameters.items()
        },
        "exports": list(manifest.get("exports", ())),
        "reports": listed(name, "reports"),
        "checks": listed(name, "checks"),
    }


def _signature(function):
    """Classes count only by name, since programs get their instances from the functions."""
    if inspect.isclass(function):
        return {"kind": "class"}
    found = inspect.signature(function).parameters.values()
    unnamed = [p for p in found if p.kind in (p.POSITIONAL_ONLY, p.VAR_POSITIONAL)]
    starred = [p for p in found if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    names = {p.name: "/" if p.kind is p.POSITIONAL_ONLY else p.name for p in found}
    return {
        "kind": "function",
        "in order": ["*" if p.kind is p.VAR_POSITIONAL else names[p.name] for p in found if p.kind <= p.VAR_POSITIONAL],
        "keywords": ["**" if p.kind is p.VAR_KEYWORD else p.name for p in found if p not in unnamed],
        "defaults": {
            names[p.name]: "a function" if callable(p.default) else repr(p.default)
            for p in found
            if p.default is not p.empty
        },
        "required": [names[p.name] for p in found if p.default is p.empty and p not in starred],
    }


def _members(found):
    protocols = ("__bool__", "__iter__", "__len__", "__getitem__", "__enter__", "__exit__")
    values = {name: getattr(found, name) for name in dir(found) if name[0] != "_" and name not in _INTERNAL}
    described = {name: _signature(value) if inspect.ismethod(value) else {} for name, value in values.items()}
    return described | {name: {} for name in protocols if hasattr(found, name)}


def _objects():
    with rulepack.connect() as store:
        result = rulepack.run("chains", CASE, store=store)
        checked = rulepack.check("owl-rl", "inputs.trig")
        explanation = rulepack.explain("ex:ben ex:leads ex:ana", CASE, rules="chains")
        table = store.select("SELECT (1 AS ?one) {}")
        assert isinstance(result, rulepack.Result)
        assert isinstance(checked, rulepack.CheckResult)
        objects = {
            "connect()": store,
            "connect().select()": table,
            "connect().select().rows[][]": table.rows[0]["one"],
            "run()": result,
            "run().steps[]": result.steps[0],
            "check()": checked,
            "check().findings[]": checked.findings[0],
            "query()": rulepack.query("SELECT * { ?s ?p ?o }", CASE),
            "explain()": explanation,
            "explain().proof": explanation.proof,
        }
        described = {name: _members(found) for name, found in objects.items()}
    error = rulepack.RulepackError("cause", where=None, hint="hint")
    return described | {"RulepackError": {name: {} for name in vars(error) if name[0] != "_"}}


def _projects():
    """What `init`, `build` and `convert` return and print."""
    with tempfile.TemporaryDirectory() as folder:
        (rules := Path(folder, "back.rules")).write_text("[back: (?a <urn:p> ?b) -> (?b <urn:q> ?a)]")
        converted, started, heard = rulepack.convert(rules), rulepack.init(project := Path(folder, "project")), []
        built = rulepack.build(project=project, on_outcome=heard.append)
        document = printed("build", "--project", project, "--force")
    name = built.results[0].name
    return {
        "init()": {"is a list of paths": isinstance(started, list) and all(isinstance(p, Path) for p in started)},
        "init() files": sorted(path.relative_to(project).as_posix() for path in started),
        "convert()": {"is a dict": isinstance(converted, dict), "texts": keys_of(converted)},
        "build()": _members(built),
        "build().results[]": _members(built.results[0]),
        "build().sources[]": _members(built.sources[0]),
        "build()[name]": _members(built[name]) | {"status": built[name].status},
        "build().checks(name)": _members(built.checks(name)),
        "on_outcome": _members(heard[0]),
        "build --json": keys_of(document),
    }


def _progress():
    """The argument `progress`. Its class is found by the signature, since no release before 0.3.0 exported it."""
    [kind] = (
        own
        for own in get_args(inspect.signature(rulepack.run).parameters["progress"].annotation)
        if own is not NoneType
    )
    steps, warnings = [], []
    progress = kind(on_step=lambda *told: steps.append(told), on_warning=warnings.append)
    rulepack.run("teams", CASE, unit="sales", large=1, progress=progress)
    assert warnings == progress.warnings != []
    assert [step for step, _, _ in steps] == progress.steps
    return {
        "attributes": _members(progress),
        "on_step": {"in order": [type(value).__name__ for value in steps[0]], "step": _members(steps[0][0])},
        "on_warning": {"in order": [type(warnings[0]).__name__]},
    }


def keys_of(value, path=""):
    """The path and the type of each value in a JSON document."""
    if isinstance(value, dict):
        return sorted({key for name in value for key in keys_of(value[name], f"{path}.{name}")})
    if isinstance(value, list):
        return sorted({key for item in value for key in keys_of(item, f"{path}[]")})
    kind = {str: "text", bool: "boolean", int: "number", float: "number", type(None): "null"}[type(value)]
    return [f"{path}: {kind}"]


def _json():
    with tempfile.TemporaryDirectory() as folder:
        teams = ("teams", CASE, "--unit", "sales", "--store", f"{folder}/store")
        with mock.patch.dict(os.environ, DOCKER_HOST=f"unix://{folder}/no-engine"):
            doctor = printed("doctor")
        documents = {
            "run": printed("run", *teams),
            "update": printed("update", *teams, "--added", f"data={CASE}"),
            "runs": printed("runs", *teams[-2:]),
            "check": printed("check", "owl-rl", "inputs.trig", "--explain", status=1),
            "explain": printed("explain", "ex:ben ex:leads ex:ana", CASE, "--rules", "chains"),
            "explain, lacking": printed("explain", "ex:ana ex:leads ex:ben", CASE, "--rules", "chains", status=1),
            "query": json.loads(command("query", "SELECT * { ?s ?p ?o }", CASE, "--format", "json")),
            "packs": printed("packs"),
            "doctor": doctor,
        }
    return {name: keys_of(document) for name, document in documents.items()}


def _macros(path):
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(path.parents[1]))

    def details(value):
        if not isinstance(value, jinja2.runtime.Macro):
            return {"kind": type(value).__name__}
        return {
            "kind": "macro",
            "in order": [*value.arguments, *["*"] * value.catch_varargs],
            "required": list(value.arguments[: len(value.arguments) - len(defaults[value.name])]),
            "defaults": dict(zip(value.arguments[::-1], defaults[value.name][::-1], strict=False)),
        }

    trees = (environment.parse(file.read_text(encoding="utf-8")) for file in [*path.parent.glob("*.j2"), path])
    nodes = (node for tree in trees for node in tree.find_all(jinja2.nodes.Macro))
    defaults = {node.name: [getattr(default, "value", None) for default in node.defaults] for node in nodes}
    exported = vars(environment.get_template(f"_macros/{path.name}").module)
    return {name: details(exported[name]) for name in sorted(exported) if name[0] != "_"}


def _plugin():
    plugin, parser = import_module("rulepack.pytest_plugin"), mock.Mock()
    plugin.pytest_addoption(parser)
    calls = parser.getgroup.return_value.addoption.call_args_list
    return {
        "fixtures": [name for name, value in vars(plugin).items() if name[0] != "_" and "fixture" in repr(value)],
        "flags": {call.args[0]: {key: call.kwargs.get(key) for key in ("choices", "default")} for call in calls},
    }
