"""Writes recorded requests as numbered files, with the run sheet that says how to send them."""

import json
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path

from rulepack.commands.compile import Recording, Request
from rulepack.errors import RulepackError
from rulepack.evaluate.view import DEFAULT
from rulepack.output import shell
from rulepack.runtime.job import Job
from rulepack.sparql import updates
from rulepack.sparql.tokens import abbreviate, with_iris
from rulepack.stores import literal_index
from rulepack.stores.base import Dialect
from rulepack.terms import PREFIXES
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


def files_of(recording: Recording, job: Job, into: str, dialect: Dialect) -> dict[str, str]:
    """The text of each file by its name. The same job always gives the same text."""
    session = recording.session
    record = Record(sha256(repr((job.facts, into)).encode()).hexdigest()[:16], into)
    states = [session.lasting(graph, into) for graph in session.states]

    def lasting(graph: str) -> str:
        return session.lasting(graph, into).replace(session.record.id, record.id)

    def finished(text: str) -> str:
        text = with_iris(text, lasting)
        text = literal_index.bypassed(text) if dialect.name in ("graphdb", "standard") else text
        return abbreviate(text, PREFIXES | dict(job.pack.prefixes)) + "\n"

    written = [graph for request in recording.requests for step in request.operations for graph in step.writes]
    scratch = [graph for graph in dict.fromkeys(written) if session.lasting(graph).startswith(SCRATCH)]
    clearing = [*record.retire(), *map(updates.drop, [into, *states]), *record.note_state("INSERT", states)]
    begin = [
        *map(updates.drop, scratch),
        *record.forget(),
        *record.claim(job.facts, session.used),
        *record.guarded([*clearing, *record.note_scratch("INSERT", scratch)]),
    ]
    closing = [*map(seal, states), *record.complete({})]
    end = [*map(updates.drop, scratch), *record.note_scratch("DELETE", scratch), *record.guarded(closing)]
    middle = [Request(found.name, record.guarded(found.operations), found.count) for found in recording.requests]
    requests = [Request("begin", begin), *middle, Request("end", end)]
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
    return files | {SHEET: "\n".join(_sheet(job, into, dialect, session.has_store, rows)) + "\n"}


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
    return {**files, SHEET: files[SHEET] + f"\n<!-- {unnamed} -->\n" * bool(unnamed)}


def _earlier_files(folder: Path) -> list[str]:
    sheet, commands = (
        path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        for path in (folder / SHEET, folder / shell.NAME)
    )
    names = re.findall(
        rf"`(?:sh )?((?:\d+-|reports/|checks/)[a-z0-9.-]+\.r[qu]|{SAVED}|{SAVER}|{shell.NAME})[` ]", sheet
    )
    names += re.findall(r" (\d+-[a-z0-9.-]+\.r[qu])\b", commands) * (shell.NAME in names)
    return [SHEET, *names] if sheet.startswith(SHEET_TITLE) else []
