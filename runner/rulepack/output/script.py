"""Writes recorded requests as numbered files, with the run sheet that says how to send them."""

import json
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path

from rulepack.commands.compile import Recording, Request
from rulepack.errors import RulepackError
from rulepack.evaluate.view import DEFAULT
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
_SHEET_TITLE = "# Run sheet"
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
printf %s "$saved" | grep -oE '[{,] *"name" *: *"PACK [0-9]+-[a-z0-9.-]+"|^ *"name" *: *"PACK [0-9]+-[a-z0-9.-]+"' |
  sed 's/.*: *"//; s/"$//; s/ /%20/' | while IFS= read -r name; do
  curl --silent --show-error --fail "$@" -X DELETE "$api?name=$name" >/dev/null
done
while IFS= read -r query; do
  printf %s "$query" |
    curl --silent --show-error --fail "$@" -H 'Content-Type: application/json' --data-binary @- "$api" >/dev/null
done <"$(dirname "$0")/saved-queries.jsonl"
"""


def files_of(recording: Recording, job: Job, into: str, dialect: Dialect, saved_queries: bool) -> dict[str, str]:
    """The text of each file by its name. The same job always gives the same text."""
    session = recording.session
    record = Record(sha256(repr((job.facts, into)).encode()).hexdigest()[:16], into)
    states = [session.lasting(graph, into) for graph in session.states]

    def finished(text: str) -> str:
        text = with_iris(text, lambda graph: session.lasting(graph, into).replace(session.record.id, record.id))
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
    files, rows = {}, []
    for number, request in enumerate(requests, 1):
        slug = re.sub(r"[^a-z0-9]+", "-", request.name.lower().replace("+", "and ")).strip("-")
        stem = f"{number:0{max(2, len(str(len(requests))))}}-{slug or 'rules'}"
        name = f"{stem}.repeat.ru" if request.count else f"{stem}.ru"
        files[name] = finished(updates.request(request.operations))
        if request.count:
            files[f"{stem}.count.rq"] = finished(request.count)
        how = f"until the count that `{stem}.count.rq` gives stands still" if request.count else "once"
        rows.append(f"| `{name}` | {how} |")
    sheet = list(_sheet(job, into, dialect, session.has_store, rows))
    if saved_queries:
        saved = [{"name": f"{job.pack.name} {name}", "body": text, "shared": True} for name, text in files.items()]
        files[SAVED] = "".join(json.dumps(query) + "\n" for query in saved)
        files[SAVER] = _SAVER.replace("PACK", job.pack.name.replace(".", "[.]"))
        sheet.append(_HOW_TO_SAVE)
    return files | {SHEET: "\n".join(sheet) + "\n"}


def _sheet(job: Job, into: str, dialect: Dialect, is_specific: bool, rows: list[str]) -> Iterator[str]:
    yield f"{_SHEET_TITLE}: {job.pack.name}\n"
    yield f"Send these updates in order. The result is the graph `{into}`.\n"
    yield from ("| file | send it |", "| --- | --- |", *rows, "")
    yield "The first file empties an earlier result of rulepack's in that graph. If the graph holds anything else, the"
    yield f"files change nothing: each update waits for the token that the first one puts in `{RUNS}`."
    if is_specific:
        yield "\nThis pack chooses its requests by the data, so compile it again when the data changes."
    if DEFAULT in job.sources and dialect.name == "standard":
        yield "\nThe input is the default graph. On GraphDB and RDF4J that also shows named graphs and the store's own"
        yield "inferences: compile with `--dialect graphdb` to read only what is asserted in it."


def write(files: Mapping[str, str], folder: Path) -> list[Path]:
    """Replace the script in a folder, and nothing else there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = _earlier_files(folder)
        for name in files:
            if (folder / name).exists() and name not in earlier:
                raise RulepackError(f"{folder / name} exists, and no compile wrote it", hint="give --to a new folder")
        for name in earlier:
            (folder / name).unlink(missing_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise RulepackError(f"cannot write to {folder}: {error.strerror}", hint="give --to a folder") from None
    return [folder / name for name in files]


def _earlier_files(folder: Path) -> list[str]:
    sheet = (folder / SHEET).read_text(encoding="utf-8", errors="replace") if (folder / SHEET).is_file() else ""
    names = re.findall(rf"`(\d+-[a-z0-9.-]+\.r[qu]|{SAVED}|sh {SAVER})[` ]", sheet)
    return [SHEET, *(name.removeprefix("sh ") for name in names)] if sheet.startswith(_SHEET_TITLE) else []
