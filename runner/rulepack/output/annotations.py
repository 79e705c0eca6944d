"""Findings as workflow commands of GitHub Actions, which shows them on the check's file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from uuid import uuid4

import click

from rulepack.commands.check import Check
from rulepack.output import verdicts
from rulepack.output.results import CheckResult
from rulepack.output.spelling import Speller

_MOST_A_CHECK = 9
"""GitHub shows ten of each level for a step."""
_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


@contextmanager
def annotating(results: Sequence[CheckResult], to_stderr: bool) -> Iterator[None]:
    """What is printed meanwhile holds users' data, so it must not be taken for commands."""
    if os.environ.get("GITHUB_ACTIONS") != "true":
        yield
        return
    click.echo(f"::stop-commands::{(token := uuid4().hex)}", err=to_stderr)
    yield
    checks = ((check, result) for result in results for check in result._checks)
    lines = (line for check, own in checks for line in _commands(check, own.fail_on, Speller(own._glossary)))
    click.echo("\n".join([f"::{token}::", *lines]), err=to_stderr)


def _commands(check: Check, fail_on: str, speller: Speller) -> Iterator[str]:
    mild = "notice" if check.severity == "info" else "warning"
    level = "error" if check.error or check.fails(fail_on) else mild
    line = check.error.where.line if check.error and check.error.where else check.line
    file = os.path.relpath(check.file, os.environ.get("GITHUB_WORKSPACE") or ".").replace(os.sep, "/")
    properties = {"file": file, "line": str(line or 1), "title": check.name}
    head = ",".join(f"{name}={value.translate(_IN_PROPERTY)}" for name, value in properties.items())
    findings = (f"{check.summary} {text}".strip() for text in verdicts.lines(check, speller, _MOST_A_CHECK))
    for message in [check.error.cause] if check.error else findings:
        yield f"::{level} {head}::{message.translate(_IN_MESSAGE)}"
