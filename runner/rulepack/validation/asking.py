"""Sends probes, several to a request, and sorts their rows by constraint."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rulepack.errors import RulepackError
from rulepack.files.written import unwrapped
from rulepack.runtime.blank_nodes import Labels
from rulepack.shacl.logic import later, select
from rulepack.shacl.model import Constraint
from rulepack.shacl.probes import PROBE, RESERVED, WAY, WRITTEN, Probe
from rulepack.shacl.queries import THIS, VALUE
from rulepack.sparql.tree import Atom
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Row
from rulepack.terms import literal
from rulepack.transactions.queue import Queue
from rulepack.validation.results import Results
from rulepack.validation.stored import TABLE, StoredData

_MOST_BRANCHES, _MOST_CHARACTERS = 20, 40_000
_LONGEST_WAY = 5


class Asking:
    def __init__(self, queue: Queue, data: StoredData, results: Mapping[Constraint, Results], labels: Labels) -> None:
        self._labels = labels
        self._queue, self._data, self._results = queue, data, results

    def ask(self, probes: Sequence[Probe]) -> None:
        """A blank node's label holds for one answer only. So the rows that have one are asked again, all together."""
        again: dict[int, None] = {}
        for crosses in (False, True):  # A path across graphs slows down all that shares its request.
            numbers = (n for n, probe in enumerate(probes) if bool(self._data.crossing(probe.text)) == crosses)
            for batch in _batches({number: probes[number].text for number in numbers}):
                for number, row in self._rows(probes, batch, Labels()):
                    if any(row[name].kind == "blank" for name in ("this", "value") if name in row):
                        again[number] = None
                    else:
                        self._take(probes[number], row)
        texts = {number: self._blank_rows(probes[number]) for number in again}
        for number, row in self._rows(probes, texts, self._labels):
            self._take(probes[number], row)

    def _rows(self, probes: Sequence[Probe], texts: Mapping[int, str], labels: Labels) -> Iterator[tuple[int, Row]]:
        branches, start = [f"{text}\nBIND ({number} AS {PROBE})" for number, text in texts.items()], time.perf_counter()
        while len(branches) > _MOST_BRANCHES:  # Stores recurse along a union.
            branches = [union(branches[n : n + _MOST_BRANCHES]) for n in range(0, len(branches), _MOST_BRANCHES)]
        columns = dict.fromkeys([*RESERVED, *(name for number in texts for name in probes[number].columns.values())])
        query = self._data.select(" ".join(columns), braces([union(branches)]))
        for row in (
            labels.rows(self._queue.rows, query, [name[1:] for name in columns], ("this", "value")) if branches else ()
        ):
            yield int(row.pop(PROBE[1:]).value), row
        asked = [constraint for number in texts for constraint in probes[number].constraints]
        for constraint in asked:
            self._results[constraint].seconds += (time.perf_counter() - start) / len(asked)

    def _take(self, probe: Probe, row: Row) -> None:
        digits, times = row.pop("failed", None), row.pop("times", None)
        answer: Row = {name: unwrapped(row[name]) for name in ("this", "value", "path") if name in row}
        answer |= {name[1:]: row[own[1:]] for name, own in probe.columns.items() if own[1:] in row} | answer
        if form := answer.pop(WRITTEN[1:], None):
            answer["value"] = unwrapped(form)
        if "way" in row:
            answer["way"] = literal(row["way"].value[1:])
        if "path" in answer and answer["path"].kind != "iri":
            del answer["path"]
        for number, constraint in enumerate(probe.constraints):
            results = self._results[constraint]
            if "failure" in answer and answer["failure"].python() is True:
                cause = (
                    f"the query of {results.name} ({str(results.where).strip()}) reports a failure for {answer['this']}"
                )
                raise RulepackError(cause, hint="see where it binds ?failure")
            for _ in range(int(times.value) if times else 1) if not digits or digits.value[number] == "1" else ():
                results.add(answer)

    def _blank_rows(self, probe: Probe) -> str:
        """With the shortest way from a named node to a blank focus node: its length, that node, and predicates."""
        focus = probe.focus.nodes(THIS)
        assert focus
        lines, ways, end, predicates = (
            [select(f"DISTINCT {THIS}", [focus.pattern, f"FILTER (isBlank({THIS}))"])],
            [],
            THIS,
            "",
        )
        for length in range(1, _LONGEST_WAY + 1):
            start, predicate = f"?way_start_{length}", f"?way_predicate_{length}"
            lines.append(
                f"OPTIONAL {braces([self._data.view.pattern(Atom(start, predicate, end), self._data.graphs)])}"
            )
            end, predicates = f"?way_end_{length}", f', " <", STR({predicate}), ">"{predicates}'
            lines.append(f"BIND (IF(COALESCE(isBlank({start}), false), {start}, {TABLE}) AS {end})")
            ways.append(f'IF(isIRI({start}), CONCAT("{length}<", STR({start}), ">"{predicates}), ?way_none)')
        lines += [f"BIND (COALESCE({', '.join(ways)}) AS ?way_found)", "FILTER (BOUND(?way_found))"]
        shortest = later(f"{THIS} (MIN(?way_found) AS {WAY})", lines, f"GROUP BY {THIS}")
        return f"{{ {probe.text} FILTER (isBlank({THIS}) || isBlank({VALUE})) }}\nOPTIONAL {shortest}"


def _batches(texts: Mapping[int, str]) -> Iterable[dict[int, str]]:
    batches: list[dict[int, str]] = []
    for number, text in texts.items():
        if not batches or len(batches[-1]) == _MOST_BRANCHES or sum(map(len, batches[-1].values())) > _MOST_CHARACTERS:
            batches.append({})
        batches[-1][number] = text
    return batches
