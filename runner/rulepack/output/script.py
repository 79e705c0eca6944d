"""Prints a plan as a script: numbered files, with the run sheet that says how to send them."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import groupby
from pathlib import Path

from rulepack.commands.compile.plan import Part, Plan, Repeat, parts_in
from rulepack.errors import RulepackError
from rulepack.evaluate.view import DEFAULT
from rulepack.files import protection
from rulepack.output import shell
from rulepack.runtime.job import Job
from rulepack.sparql import updates
from rulepack.sparql.tokens import Cursor, Source, abbreviate, splice, with_iris
from rulepack.sparql.updates import Operation
from rulepack.stores import literal_index
from rulepack.stores.base import Dialect
from rulepack.terms import PREFIXES
from rulepack.transactions.batch import count_query
from rulepack.transactions.records import RUNS, SCRATCH, Record
from rulepack.transactions.states import seal

SHEET = "README.md"
SAVED = "saved-queries.jsonl"
SHEET_TITLE = "# Run sheet"
UNNAMED_DEFAULT = (
    "The input is the default graph. On GraphDB and RDF4J that also shows named graphs and the store's own inferences, "
    "and so may a Fuseki: compile with `--dialect` to read only what is asserted in it."
)
SAVER = "save-queries.sh"
_HOW_TO_SAVE = f"""
Each line of `{SAVED}` is one of these files as a saved query of GraphDB's workbench.
`sh {SAVER} http://localhost:7200` adds them, in place of those that an earlier compile of this pack saved.
Further arguments go to curl, such as `--user NAME`."""
_SAVER = r"""#!/bin/sh
# Saves the queries in GraphDB's workbench, in place of this pack's earlier ones.
set -eu
api="${1:?usage: sh save-queries.sh GRAPHDB_URL [CURL_OPTION...]}"
api="${api%/}/rest/sparql/saved-queries"
shift
saved=$(curl --silent --show-error --fail "$@" -H 'Accept: application/json' "$api")
printf %s "$saved" | grep -oE '(^|[{,]) *"name" *: *"PACK ([0-9]+-|reports/|checks/)[a-z0-9.-]+"' |
  sed 's/.*: *"//; s/"$//; s/ /%20/' | while IFS= read -r name; do
  curl --silent --show-error --fail "$@" -X DELETE "$api?name=$name" >/dev/null
done
while IFS= read -r query; do
  printf %s "$query" |
    curl --silent --show-error --fail "$@" -H 'Content-Type: application/json' --data-binary @- "$api" >/dev/null
done <"$(dirname "$0")/saved-queries.jsonl"
"""


@dataclass
class _Request:
    """One file. With a `count` query, it is sent until that count stands still."""

    name: str
    operations: list[Operation]
    count: str = ""


def _requests(plan: Plan) -> Iterator[_Request]:
    """Return one request for each loop, and for each rule or stage outside a loop. A script asks no other question."""
    items = (item for item in plan.items if isinstance(item, Repeat) or item.operations)
    groups = groupby(items, key=lambda item: item.stage if isinstance(item, Part) and item.stage else item)
    for number, (_, group) in enumerate(groups):
        first, *others = group
        operations = [operation for part in parts_in([first, *others]) for operation in part.operations]
        if isinstance(first, Part):
            yield _Request(first.stage[1] if first.stage else first.name, operations)
        elif first.watched:
            yield _Request(first.name, operations, count_query(first.watched))
        else:
            tally, question = plan.session.graphs.scratch(f"loop.{number}"), list(parts_in([first]))[-1].query
            yield _Request(first.name, _until(operations, question, tally), count_query([tally]))


def _until(operations: list[Operation], question: str, graph: str) -> list[Operation]:
    """Turn "until the ASK holds" into "until the count stands still": each round adds to the graph, until it holds."""
    going_on, rp = f'{graph} <{PREFIXES["rp"]}status> "going on"', PREFIXES["rp"]
    source = Source("until", question)
    cursor = Cursor(source)
    while cursor.next.value not in ("{", "WHERE"):
        cursor.take()
    dataset = splice(source, cursor.tokens[1 : cursor.position], lambda t: "USING" if t.value == "FROM" else None)
    cursor.accept("WHERE")
    holds = f"{{ SELECT * WHERE {splice(source, cursor.tokens[cursor.position : -1])} }}"
    start = updates.insert(graph, going_on, f"{{ FILTER NOT EXISTS {{ GRAPH {graph} {{ ?s ?p ?o }} }} }}")
    tally = updates.insert(graph, f"[] <{rp}round> true ; <{rp}of> {graph}", "{}")
    stop = replace(updates.delete(graph, going_on, holds), using=dataset and f"\n{dataset}")
    return [start, *(done for step in (*operations, tally) for done in step.only_if(graph, going_on)), stop]


def files_of(plan: Plan, job: Job, into: str, dialect: Dialect) -> dict[str, str]:
    """Return the text of each file by its name. The same job always gives the same text."""
    session, graphs, recorded = plan.session, plan.session.graphs, list(_requests(plan))
    record = Record(sha256(repr((job.facts, into)).encode()).hexdigest()[:16], into)
    states = [graphs.lasting(graph, into) for graph in graphs.states]

    def lasting(graph: str) -> str:
        return graphs.lasting(graph, into).replace(session.record.id, record.id)

    def finished(text: str) -> str:
        text = with_iris(text, lasting)
        text = literal_index.bypassed(text) if dialect.name in ("graphdb", "standard") else text
        return abbreviate(text, PREFIXES | dict(job.pack.prefixes)) + "\n"

    written = [graph for request in recorded for step in request.operations for graph in step.writes]
    scratch = [graph for graph in dict.fromkeys(written) if graphs.lasting(graph).startswith(SCRATCH)]
    clearing = [*record.retire(), *map(updates.drop, [into, *states]), *record.note_state("INSERT", states)]
    begin = [
        *map(updates.drop, scratch),
        *record.forget(),
        *record.claim(job.facts, session.lock.claim.used),
        *record.guarded([*clearing, *record.note_scratch("INSERT", scratch)]),
    ]
    closing = [*map(seal, states), *record.complete({})]
    end = [*map(updates.drop, scratch), *record.note_scratch("DELETE", scratch), *record.guarded(closing)]
    middle = [_Request(found.name, record.guarded(found.operations), found.count) for found in recorded]
    requests = [_Request("begin", begin), *middle, _Request("end", end)]
    files, rows, commands = dict[str, str](), [], []
    for number, request in enumerate(requests, 1):
        stem = f"{number:0{max(2, len(str(len(requests))))}}-{slug(request.name)}"
        name = f"{stem}.repeat.ru" if request.count else f"{stem}.ru"
        waiting = f"# This does nothing until {next(iter(files))} has been sent, first.\n" if files else ""
        files[name] = waiting + finished(updates.request(request.operations))
        count = shell.quoted(with_iris(request.count, lasting))
        commands += shell.loop([f"send {name}"], 1, count) if request.count else [f"send {name}"]
        if number == 1:
            holder = f"GRAPH {RUNS} {{ {record.token.replace(into, '?graph', 1)} }}"
            claim = shell.quoted(f"SELECT (COUNT(?graph) AS ?triples) {{ {holder} }}")
            refusal = shell.quoted(f"{into} holds triples that rulepack did not write")
            commands += [f"count {claim}", f"case $reply in *1*) ;; *) stop {refusal} ;; esac"]
        if request.count:
            files[f"{stem}.count.rq"] = finished(request.count)
        how = f"until the count that `{stem}.count.rq` gives stands still" if request.count else "once"
        rows.append(f"| `{name}` | {how} |")
    files[shell.NAME] = shell.script(commands, job.max_rounds)
    return files | {SHEET: "\n".join(_sheet(job, into, dialect, plan.has_seen_data, rows)) + "\n"}


def slug(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name.replace("+", "and ")).strip("-").lower()[:80] or "rules"


def with_saved_queries(files: Mapping[str, str], pack: str) -> dict[str, str]:
    sparql = {name: text for name, text in files.items() if name.endswith((".ru", ".rq"))}
    saved = ({"name": f"{pack} {name}", "body": text, "shared": True} for name, text in sparql.items())
    more = {
        SAVED: "".join(json.dumps(query) + "\n" for query in saved),
        SAVER: _SAVER.replace("PACK", pack.replace(".", "[.]")),
    }
    return {name: files[name] for name in files if name != SHEET} | more | {SHEET: f"{files[SHEET]}{_HOW_TO_SAVE}\n"}


def _sheet(job: Job, into: str, dialect: Dialect, is_specific: bool, rows: list[str]) -> Iterator[str]:
    yield f"{SHEET_TITLE}: {job.pack.name}\n"
    yield "Send these updates in order, or let `sh run.sh QUERY_URL UPDATE_URL` do it."
    yield f"The result is the graph `{into}`.\n"
    yield from ("| file | send it |", "| --- | --- |", *rows, "")
    yield "The first file empties an earlier result of rulepack's in that graph. If the graph holds anything else, the"
    yield f"files change nothing: each update waits for the token that the first one puts in `{RUNS}`."
    if is_specific:
        yield "\nThis pack chooses its requests by the data, so compile it again when the data changes."
    if DEFAULT in job.sources and dialect.name == "standard":
        yield f"\n{UNNAMED_DEFAULT}"


def write(files: Mapping[str, str], folder: Path) -> list[Path]:
    """Replace what an earlier compile wrote in a folder, and nothing else there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_files(folder)
        for name in files:
            if (folder / name).exists() and name not in earlier:
                raise RulepackError(f"{folder / name} exists, and no compile wrote it", hint="give --to a new folder")
        for name in earlier:
            protection.claim(folder / name)
        for name in earlier:
            (folder / name).unlink(missing_ok=True)
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise RulepackError(f"cannot write to {folder}: {error.strerror}", hint="give --to a folder") from None
    return [folder / name for name in files]


def with_list(files: Mapping[str, str]) -> dict[str, str]:
    """The run sheet ends with the names of the reports and checks, unseen, so that a later compile knows them."""
    unnamed = " ".join(f"`{name}`" for name in files if "/" in name)
    return {**files, SHEET: files[SHEET] + (f"\n<!-- {unnamed} -->\n" if unnamed else "")}


def _earlier_files(folder: Path) -> list[str]:
    sheet, commands = (
        path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        for path in (folder / SHEET, folder / shell.NAME)
    )
    names = re.findall(
        rf"`(?:sh )?((?:\d+-|reports/|checks/)[a-z0-9.-]+\.r[qu]|{SAVED}|{SAVER}|{shell.NAME})[` ]", sheet
    )
    if shell.NAME in names:
        names += re.findall(r" (\d+-[a-z0-9.-]+\.r[qu])\b", commands)
    return [SHEET, *names] if sheet.startswith(SHEET_TITLE) else []
