"""Prints a plan as plain files, with `run.sh` and the run sheet."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby

from rulepack.commands.compile.plan import Part, Plan, Repeat, parts_in, written_by
from rulepack.datalog.keys import HELPER
from rulepack.datalog.rule import VOLATILE
from rulepack.errors import listed
from rulepack.evaluate.view import DEFAULT
from rulepack.output import shell
from rulepack.output.script import SHEET, SHEET_TITLE, UNNAMED_DEFAULT, slug
from rulepack.runtime.job import Job
from rulepack.sparql import updates
from rulepack.sparql.tokens import abbreviate, lexemes, with_iris
from rulepack.sparql.tree import OWN_VARIABLE
from rulepack.stores import literal_index
from rulepack.stores.base import Dialect
from rulepack.terms import PREFIXES
from rulepack.transactions.batch import count_query
from rulepack.transactions.states import seal

_TRADE = (
    "Plain files give up the atomicity and the speed of `rulepack run`. Readers see the result grow, a failure leaves "
    "a part of it, and each round reads all the data again."
)


class PlainFiles:
    """A rule can be sent again as it is. A step notes that it has been sent, unless all steps can be sent again."""

    def __init__(self, plan: Plan, job: Job, into: str, dialect: Dialect) -> None:
        self._plan, self._job, self._into, self._dialect = plan, job, into, dialect
        self._run_graphs = graphs = plan.session.graphs
        self._graphs = {graphs.out: into}
        self._items = list(plan.items)
        parts = list(parts_in(self._items))
        self._written = written_by(parts)
        self._sent = graphs.scratch("sent") if not _can_repeat([p for p in parts if p.kind == "step"]) else ""
        states = [graph for graph in self._written if graph in graphs.states.values()]
        scratch = [g for g in self._written if graphs.is_scratch(g) and g not in (graphs.out, *states, *plan.lasting)]
        if self._sent:
            notes = ["Drop the scratch graphs, and put what the reports need out of sight of queries over all graphs."]
            closing = [*map(seal, states), *map(updates.drop, scratch)]
            self._items.append(Part("tidy", "step", notes, closing))
        self._names = self._numbered()

    def files(self) -> dict[str, str]:
        """The text of each file by its name, with the run sheet last."""
        files: dict[str, str] = {}
        for part, notes, operations in self._finished(self._items, False):
            files.setdefault(self._names[part], self._text(part, notes, operations))
        last = next((name for name in reversed(files) if name.endswith(".ru")), "")
        for part in self._plan.questions:
            notes = [f"It reads the result: first send the files up to {last}."] if last else []
            files[self._names[part]] = self._text(part, notes, [])
        if self._items:
            files[shell.NAME] = shell.script([*self._opening(), *self._commands(self._items, 1)], self._job.max_rounds)
        return files | {SHEET: "\n".join(self._sheet()) + "\n"}

    def _numbered(self) -> dict[Part, str]:
        """A rule that is sent in several places is one file."""
        same = {p: (p.name, *p.operations) if p.kind == "rule" else p for p in parts_in(self._items)}
        numbers = {key: number for number, key in enumerate(dict.fromkeys(same.values()), 1)}
        width = max(2, len(str(len(numbers))))
        names = {p: f"{numbers[key]:0{width}}-{slug(p.name)}.{'rq' if p.query else 'ru'}" for p, key in same.items()}
        for part in self._plan.questions:
            candidates = (f"{part.kind}/{slug(part.name)}{f'-{n}' * (n > 1)}.rq" for n in count(1))
            names[part] = next(name for name in candidates if name not in names.values())
        return names

    def _finished(
        self, items: Sequence[Part | Repeat], repeats: bool, after: str = ""
    ) -> Iterator[tuple[Part, list[str], list[updates.Operation]]]:
        """Each part with what it says of its sending. `after` is the step that follows the loop that it is in."""
        for position, item in enumerate(items):
            if isinstance(item, Repeat):
                later = (self._names[p] for p in items[position:] if isinstance(p, Part) and p.kind == "step")
                yield from self._finished(item.parts, True, after or next(later, ""))
                continue
            notes, operations, name = self._needs(item), _without_title(item), self._names[item]
            if item.kind == "step" and self._sent:
                mark = f'{self._into} {self._sent} "{(after if repeats else name).removesuffix(".ru")}"'
                operations = [guarded for done in operations for guarded in done.unless(self._sent, mark)]
                if not repeats:
                    operations.append(updates.Operation(f"INSERT DATA {{ GRAPH {self._sent} {{ {mark} }} }}"))
                    notes.append("It works once, until the graphs are cleared as README.md says.")
            if repeats and operations:
                notes.append("Send it again until nothing is new." if item.kind == "rule" else "It is part of a loop.")
            yield item, notes, operations

    def _needs(self, part: Part) -> list[str]:
        text = part.query or " ".join(f"{done.using} {done.where}" for done in part.operations)
        parts = list(parts_in(self._items))
        earlier = [other for other in parts[: parts.index(part)] if other.operations]
        if part.kind != "rule" or part.waits:
            reads = any(graph in text for other in earlier for done in other.operations for graph in done.writes)
            return [f"First send the files before it, up to {self._names[earlier[-1]]}."] if reads else []
        own = [graph for graph in self._written if graph != self._run_graphs.out and graph in text]
        makers = {g: [p for p in parts if p is not part and any(g in o.writes for o in p.operations)] for g in own}
        names = dict.fromkeys(self._names[p] for graph in own for p in makers[graph] if _feeds(p, part))
        return [f"First send {', '.join(names)}."] if names else []

    def _text(self, part: Part, notes: list[str], operations: list[updates.Operation]) -> str:
        text = _plain_names(with_iris(part.query or updates.request(operations), self._graph))
        text = _indented(text)
        if self._dialect.name in ("graphdb", "standard"):
            text = literal_index.bypassed(text)
        theirs = {**self._job.pack.prefixes, **part.prefixes}
        prefixes = {name: iri for name, iri in (PREFIXES | self._job.prefixes).items() if name not in theirs} | theirs
        lines = (line for note in (*part.notes[:1], *notes, *part.notes[1:]) for line in textwrap.wrap(note, 118))
        kept = {*self._graphs.values(), *map(str, self._job.sources)}
        return "".join(f"# {line}\n" for line in lines) + abbreviate(text, prefixes, kept) + "\n"

    def _graph(self, name: str) -> str:
        """A scratch graph gets a name below the result's."""
        if self._run_graphs.is_scratch(name) and name not in self._graphs:
            own = re.sub(r"\b(own|result)\.", "", name[:-1].rpartition(":")[2]).replace("hidden", "helpers")
            stem = self._into[:-1] + ("/" if "/" in self._into else ":") + re.sub(r"[._]", "-", own)
            candidates = (f"{stem}{f'-{n}' * (n > 1)}>" for n in count(1))
            taken = {*self._graphs.values(), *self._job.sources}
            self._graphs[name] = next(candidate for candidate in candidates if candidate not in taken)
        return self._graphs.get(name, name)

    @property
    def _own_graphs(self) -> list[str]:
        found = (*self._written, self._sent)
        return list(dict.fromkeys([self._into, *(self._graph(g) for g in found if self._run_graphs.is_scratch(g))]))

    @property
    def _clearing(self) -> str:
        return " ; ".join(f"DROP SILENT GRAPH {graph}" for graph in self._own_graphs)

    def _opening(self) -> list[str]:
        """Steps start from nothing. So an earlier result of these files is cleared, and anything else is refused."""
        if not self._sent:
            return []
        refusal = f"{self._into}, or a graph below it, holds triples that these files did not write"
        return [
            f"count {shell.quoted(count_query([self._graph(self._sent)]))}",
            'case $(printf %s "$reply" | sed -n 2p) in 0*)',
            f"  count {shell.quoted(count_query(self._own_graphs))}",
            '  case $(printf %s "$reply" | sed -n 2p) in 0*) ;; *)',
            f"    stop {shell.quoted(refusal)}",
            "  esac ;;",
            "*)",
            f"  printf %s {shell.quoted(self._clearing)} |",
            """    post "$updates" update 'the clearing' || exit 2""",
            "esac",
        ]

    def _commands(self, items: Sequence[Part | Repeat], depth: int) -> Iterator[str]:
        for item in items:
            if isinstance(item, Repeat):
                counting = shell.quoted(count_query(list(map(self._graph, item.watched)))) if item.watched else ""
                until = "" if item.watched else self._names[list(parts_in(item.parts))[-1]]
                yield from shell.loop(list(self._commands(item.parts, depth + 1)), depth, counting, until)
            elif item.kind != "until":
                failing = "require" if item.query.startswith("ASK") else "refuse"
                yield f"{ {'warn': 'warn', 'fail': failing}.get(item.kind, 'send') } {self._names[item]}"

    def _rows(self, items: Sequence[Part | Repeat]) -> Iterator[str]:
        """One row for each run of files that are sent alike."""
        for is_update, run in groupby(items, key=lambda item: isinstance(item, Part) and not item.query):
            own = list(run)
            for group in [own] if is_update else ([item] for item in own):
                [first, *_], names = group, list(dict.fromkeys(self._names[part] for part in parts_in(group)))
                if isinstance(first, Repeat):
                    how = f"again and again, until {'nothing is new' if first.watched else 'the last says yes'}"
                    if any(isinstance(part, Repeat) for part in first.parts):
                        how += "; `run.sh` has the loops within"
                else:
                    how = "once" if is_update else "ask it, and read its first lines"
                yield f"| {_range(names)} | {how} |"

    def _sheet(self) -> Iterator[str]:
        job = self._job
        yield f"{SHEET_TITLE}: {job.pack.name}\n"
        if self._items:
            yield "Paste these files in order, or let `sh run.sh QUERY_URL UPDATE_URL` send them."
            yield f"The result is the graph `{self._into}`.\n"
            yield from ("| files | send them |", "| --- | --- |", *self._rows(self._items), "")
        if folders := listed(f"`{part.kind}/`" for part in self._plan.questions):
            yield f"The queries in {folders} have the graphs filled in.\n"
        if self._items:
            yield f"{_TRADE}\n\nThe files never empty the result. After the data has changed, clear it first:\n"
            yield f"    {self._clearing}"
        notes = [UNNAMED_DEFAULT] if DEFAULT in job.sources and self._dialect.name == "standard" else []
        if self._plan.has_seen_data:
            notes.append("These files were made for the data at hand. Compile again when that changes.")
        if notes := [*notes, *self._plan.differences]:
            yield "\n## Where the result may differ from that of `run`\n"
        yield from (f"- {note}" for note in dict.fromkeys(notes))


def _without_title(part: Part) -> list[updates.Operation]:
    """A step's first comment is the name of its file, which a file of that name need not repeat."""
    if part.kind != "step" or not part.operations or not part.operations[0].author:
        return part.operations
    first, *others = part.operations
    return [replace(first, comment=first.comment.partition("\n")[2]), *others]


def _range(names: list[str]) -> str:
    numbers = [int(name.partition("-")[0]) for name in names]
    is_long_run = len(names) > 3 and numbers == list(range(numbers[0], numbers[0] + len(names)))
    return f"`{names[0]}` to `{names[-1]}`" if is_long_run else ", ".join(f"`{name}`" for name in names)


def _can_repeat(steps: Sequence[Part]) -> bool:
    """Whether a second sending changes nothing: each only adds, makes nothing up, and reads nothing written later."""
    operations = [operation for part in steps for operation in part.operations]
    for position, operation in enumerate(operations):
        words = {token.value for token in lexemes(str(operation))}
        invents = any(token.kind == "blank" or token.value in ("[", "(") for token in lexemes(operation.action))
        later = {graph for other in operations[position:] for graph in other.writes}
        if (
            invents
            or words & {"DELETE", "DROP", *VOLATILE}
            or any(g in operation.where + operation.using for g in later)
        ):
            return False
    return True


def _feeds(maker: Part, reader: Part) -> bool:
    """Whether a step came first, or a rule writes a helper predicate that the other reads."""
    made = {
        token.value for done in maker.operations for token in lexemes(done.action) if token.value.startswith(HELPER)
    }
    return maker.kind == "step" or any(name in done.where for done in reader.operations for name in made)


def _plain_names(text: str) -> str:
    """Variables and labels that the parser made up get ordinary names."""
    tokens = [token for token in lexemes(text) if token.kind in ("variable", "blank")]
    taken, names, pieces, position = {token.value for token in tokens}, dict[str, str](), [], 0
    for token in tokens:
        if token.value.startswith(OWN_VARIABLE) or re.fullmatch(r"_:(b_.*|\d+|.*_\d+)", token.value):
            words = "".join(re.findall("[a-z]{3,}", token.value.partition("_b_")[0].partition(":b_")[0])[:1]) or "node"
            candidates = (f"{'?' if token.kind == 'variable' else '_:'}{words}{n}" for n in count(1))
            if token.value not in names:
                names[token.value] = next(name for name in candidates if name not in taken)
                taken.add(names[token.value])
            pieces += [text[position : token.start], names[token.value]]
            position = token.end
    return "".join([*pieces, text[position:]])


def _indented(text: str) -> str:
    """Templates leave their lines ragged. Only a long string can hold a line break, and such a text is left alone."""
    if '"""' in text or "'''" in text:
        return text
    lines, depth, goes_on = list[str](), 0, False
    for line in (line.strip() for line in text.split("\n")):
        values = [token.value for token in lexemes(line)]
        closes = next((n for n, value in enumerate(values) if value not in "})]"), len(values))
        if line or (not depth and lines and lines[-1]):
            lines.append(line and "  " * max(0, depth - closes + (goes_on and not closes)) + line)
        depth += sum((value in "{([") - (value in "})]") for value in values)
        goes_on = bool(depth) and values[-1] in (";", ",") if values else goes_on
    return "\n".join(lines)
