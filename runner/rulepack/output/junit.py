"""Checks as JUnit XML: one test case a check."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from rulepack import files
from rulepack.commands.check import Check

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Suite(NamedTuple):
    name: str
    checks: Sequence[Check]
    fail_on: str
    lines_of: Callable[[Check], list[str]]


def write(path: Path, *suites: Suite) -> None:
    root = ElementTree.Element("testsuites")
    root.extend(map(_suite, suites))
    for name in ("tests", "failures", "errors"):
        root.set(name, str(sum(int(suite.attrib[name]) for suite in root)))
    ElementTree.indent(root)
    with files.replacing(path) as stream:
        stream.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _suite(given: Suite) -> ElementTree.Element:
    """A check that fails is a failure; milder findings are the output of a test that passes."""
    pack, checks, fail_on, lines_of = given
    counts = {"tests": str(len(checks)), "failures": str(sum(check.fails(fail_on) for check in checks))}
    counts["errors"] = str(sum(bool(check.error) for check in checks))
    suite = ElementTree.Element("testsuite", counts, name=pack, time=f"{sum(c.seconds for c in checks):.3f}")
    for check in checks:
        names = {"classname": pack, "name": _legal(check.name), "file": _legal(check.file)}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{check.seconds:.3f}")
        rows = check.findings.rows
        lines = lines_of(check)
        message = _legal(f"{len(rows):,} finding{'s' * (len(rows) != 1)}: {check.summary or check.name}")
        if check.error:
            ElementTree.SubElement(case, "error", message=_legal(check.error.cause)).text = _legal(str(check.error))
        elif check.fails(fail_on):
            failure = ElementTree.SubElement(case, "failure", message=message, type=check.severity)
            failure.text = _legal("\n".join(lines))
        elif rows:
            lines.insert(0, f"{check.severity}, {message}")
            ElementTree.SubElement(case, "system-out").text = _legal("\n".join(lines))
    return suite


def _legal(text: str) -> str:
    return _NOT_XML.sub(lambda match: f"\\u{ord(match[0]):04X}", text)
