"""Reads RDF Patch: which triples a patch adds and deletes in the end."""

import re
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat, Triple

from rulepack.errors import Location, RulepackError
from rulepack.files.content import Warn
from rulepack.files.decoding import read_text
from rulepack.files.document import Document

SUFFIXES = (".rdfp", ".rdfp.gz", ".rdfpatch")

_ROW = re.compile(r"\s*(?:(H|TX|TC|TA|PA|PD|A|D)\b\s*(.*?)|#.*|)\s*")
_PREFIX = re.compile(r"""["']?([\w.-]*):?["']?\s+["'<]([^"'>]*)["'>].*""")
_GRAPH = re.compile(r"""(?:<[^<>\s]*>|(?<=\s)[\w.-]*:[^\s"<>]*?)\s*\.\s*(?:#[^"<>]*)?$""")
_LABEL = re.compile(r'"(?:[^"\\]|\\.)*"|<_:([^>]*)>')


def read(path: Path, warn: Warn) -> tuple[Document, Document]:
    """The added and the deleted triples. A row's graph is ignored, and an aborted transaction leaves nothing."""
    done: dict[Triple, bool] = {}
    pending: dict[Triple, bool] = {}
    prologue = ""
    for number, line in enumerate(re.split(r"\r?\n", read_text(path, warn)), 1):
        row, where = _ROW.fullmatch(line), Location(str(path), number, 0, line)
        if not row:
            raise RulepackError("this is no row of an RDF Patch", where=where, hint="a row starts with A or D")
        if row[1] in ("TX", "TC", "TA"):
            done |= pending if row[1] != "TA" else {}
            pending = {}
        elif row[1] == "PA" and (prefix := _PREFIX.fullmatch(row[2])):
            prologue += f"PREFIX {prefix[1]}: <{prefix[2]}> "
        elif row[1] in ("A", "D"):
            pending[_triple(prologue, row[2], where)] = row[1] == "A"
    done |= pending
    added, deleted = ([triple for triple in done if done[triple] == side] for side in (True, False))
    return Document.from_triples(str(path), added.copy), Document.from_triples(str(path), deleted.copy)


def _triple(prologue: str, text: str, where: Location) -> Triple:
    text = _LABEL.sub(lambda match: f"_:b{match[1].encode().hex()}" if match[1] else match[0], text)
    for source in (text, _GRAPH.sub(" .", text)):
        try:
            [quad] = pyoxigraph.parse(prologue + source, RdfFormat.TURTLE)
        except (SyntaxError, ValueError):
            continue
        return Triple(quad.subject, quad.predicate, quad.object)
    raise RulepackError("this row does not hold one triple", where=where, hint="write A <s> <p> <o> .")
