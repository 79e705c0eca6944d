"""What `query` and `explain` return, and how it is written."""

import csv
import io
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from rulepack import files
from rulepack.commands.query import Reply
from rulepack.errors import RulepackError, suggest
from rulepack.explain.proofs import Proof, Verdict, steps
from rulepack.output.outline import Outline, Section, section_of
from rulepack.output.proofs import ProofWriter
from rulepack.output.spelling import Speller
from rulepack.runtime.job import Job
from rulepack.stores.base import Table
from rulepack.terms import Term

if TYPE_CHECKING:
    import rdflib


class Answer:
    """What `query` returns. Iterating gives the rows of a SELECT.

    An answer is true if an ASK holds, or if it has a row or a triple.
    """

    def __init__(self, reply: Reply) -> None:
        self._reply = reply
        self.text: str = reply.text
        """The query as the store got it."""
        self.columns: list[str] = reply.table.columns if reply.table else []
        """The variables of a SELECT, without `?`."""
        self.rows: list[dict[str, str | int | float | bool]] = reply.table.plain if reply.table else []
        """The rows of a SELECT. A row leaves out what is unbound, and writes a blank node as `_:identifier`."""

    def graph(self) -> "rdflib.Graph":
        """Return the triples of a CONSTRUCT."""
        return files.to_rdflib(self._reply.triples or ())

    def serialize(self, format: str = "json") -> str:
        """Return the answer in a W3C result format: `csv`, `tsv` or `json`. Triples are written as N-Triples."""
        reply, writers = self._reply, {"csv": _csv, "tsv": _tsv, "json": _json}
        if reply.triples is not None:
            return "".join(f"{triple} .\n" for triple in dict.fromkeys(reply.triples))
        if reply.table is None:
            return json.dumps({"head": {}, "boolean": reply.truth} if format == "json" else reply.truth) + "\n"
        if not isinstance(format, str) or format not in writers:
            raise RulepackError(f"there is no result format {format}", hint=suggest(str(format), writers))
        return writers[format](reply.table)

    def _section(self) -> Section:
        reply = self._reply
        assert reply.shown
        header = {key: reply.header[key] for key in ("compare", "round", "terms") if key in reply.header}
        return section_of("", header, reply.shown, Speller(reply.glossary))

    def __iter__(self) -> Iterator[dict[str, str | int | float | bool]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return bool(self._reply.truth or self.rows or self._reply.triples)


def _csv(table: Table) -> str:
    text = io.StringIO()
    cells = ([row.get(name) for name in table.columns] for row in table.rows)
    rows = ([term and (str(term) if term.kind == "blank" else term.value) for term in row] for row in cells)
    csv.writer(text).writerows([table.columns, *rows])
    return text.getvalue()


def _tsv(table: Table) -> str:
    lines = [[f"?{name}" for name in table.columns], *([str(r.get(n, "")) for n in table.columns] for r in table.rows)]
    return "".join("\t".join(line) + "\n" for line in lines)


def _json(table: Table) -> str:
    def binding(term: Term) -> dict[str, str]:
        kind = {"iri": "uri", "blank": "bnode"}.get(term.kind, "literal")
        extra = {"xml:lang": term.language, "datatype": term.datatype}
        return {"type": kind, "value": term.value} | {name: value for name, value in extra.items() if value}

    rows = [{name: binding(term) for name, term in row.items()} for row in table.rows]
    return json.dumps({"head": {"vars": table.columns}, "results": {"bindings": rows}}) + "\n"


class Explanation:
    """What `explain` returns. It is true if the triple holds.

    As a string, it is the tree of the proof, or what the nearest rules lack.
    """

    def __init__(self, verdict: Verdict) -> None:
        self._verdict = verdict
        self.holds: bool = verdict.proof is not None
        """True if the triple is asserted, or follows from the rules."""
        self.proof: Proof | None = verdict.proof
        """A shortest proof, if the triple holds."""
        self.nearest: list[dict[str, Any]] = [
            {"rule": miss.rule.name, "holds": list(miss.holds), "lacks": list(miss.lacks)} for miss in verdict.misses
        ]
        """If it does not hold: each `rule` that comes near, with the premises that it `holds` and `lacks`."""

    def __bool__(self) -> bool:
        return self.holds

    def as_json(self) -> dict[str, object]:
        """Return what `--json` prints. A triple that was proved further up is not proved again."""
        top: list[dict[str, object]] = []
        lists = [top]
        for depth, proof, is_repeated in steps(self.proof):
            node: dict[str, object] = {"triple": list(proof.triple), "rule": proof.rule or None}
            node |= {"source": proof.citation} if proof.citation else {}
            lists[depth].append(node)
            lists[depth + 1 :] = [[]]
            node |= {"premises": lists[-1], "conditions": list(proof.conditions), "proved_above": is_repeated}
        proof_json = top[0] if top else None
        return {"triple": list(self._verdict.triple), "holds": self.holds, "proof": proof_json, "nearest": self.nearest}

    def __str__(self) -> str:
        return "\n".join(ProofWriter(self._verdict).lines())

    def _outline(self, job: Job) -> Outline:
        return ProofWriter(self._verdict).outline(job)
