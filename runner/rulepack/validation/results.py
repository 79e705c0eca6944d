"""The results of a validation. They wait in a temporary file, so that a million take no memory."""

import marshal
import tempfile
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import overload

from rulepack.errors import RulepackError
from rulepack.shacl import messages, paths
from rulepack.shacl.conditions import OF_SETS
from rulepack.shacl.model import Constraint, Model
from rulepack.shacl.shapes import term
from rulepack.stores.base import Row
from rulepack.terms import Term, literal

_LEVELS = {term("Warning"): "warning", term("Info"): "info"}
_MOST_BUFFERED = 5_000


class Spool:
    """One file for the rows of many constraints."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 22)  # noqa: SIM115 - it lives as long as the results
        self._waiting: dict[Results, list[Row]] = {}
        self._count = 0

    def add(self, results: "Results", row: Row) -> None:
        self._waiting.setdefault(results, []).append(row)
        self._count += 1
        if self._count >= _MOST_BUFFERED:
            self.flush()

    def flush(self) -> None:
        try:
            for results, rows in self._waiting.items():
                plain = [{name: (t.kind, t.value, t.datatype, t.language) for name, t in row.items()} for row in rows]
                start, data = self._file.seek(0, 2), marshal.dumps(plain)
                self._file.write(data)
                results.parts.append((len(results), len(rows), start, len(data)))
        except OSError as error:
            hint = "set TMPDIR to a folder with more room"
            raise RulepackError(f"cannot keep the results in a temporary file: {error}", hint=hint) from None
        self._waiting, self._count = {}, 0

    def read(self, start: int, size: int) -> list[Row]:
        self._file.seek(start)
        return [{name: Term(*parts) for name, parts in row.items()} for row in marshal.loads(self._file.read(size))]

    def __del__(self) -> None:
        self._file.close()


class Results(Sequence[Row]):
    """Those of one constraint, as rows of `focus` and, where they apply, `path`, `value`, `message` and `way`."""

    def __init__(self, model: Model, constraint: Constraint, spool: Spool) -> None:
        self.model, self.constraint, self._spool = model, constraint, spool
        self.name = messages.name_of(model, constraint)
        self.where = model.shapes.where(constraint.shape, constraint.parameter)
        self.severity = next(iter(model.shapes.all(constraint.shape, "severity")), term("Violation"))
        self.level = _LEVELS.get(self.severity, "error")
        self.path = model.paths[constraint.shape]
        self.seconds = 0.0
        self._names: set[str] = set()
        self.parts: list[tuple[int, int, int, int]] = []
        """For each piece in the spool: the number of rows before it and in it, and its start and size."""

    @cached_property
    def summary(self) -> str:
        return " ".join(_preferred(self.messages({})).value.split())

    @property
    def columns(self) -> list[str]:
        names = {*self._names, "focus", *self._path, *["message"] * self._is_templated}
        return [name for name in ("focus", "path", "value", "message", "way") if name in names]

    def answers(self) -> Iterator[Row]:
        """The rows by the variables of the constraint's query, with `value` wherever the standard wants one."""
        return chain.from_iterable(self._spool.read(start, size) for _, _, start, size in self.parts)

    def add(self, answer: Row) -> None:
        kind = self.constraint.kind
        has_value = self.path == paths.SELF if kind == "select" else kind not in (*OF_SETS, "uniqueLang")
        if has_value and "value" not in answer:
            answer = answer | {"value": answer["this"]}
        self._names.update(answer)
        self._spool.add(self, answer)

    def messages(self, answer: Row) -> list[Term]:
        if "message" in answer:
            return [answer["message"]]
        if not answer or not self._is_templated:
            return self._templates

        def value_of(variable: str) -> str | None:
            if (found := answer.get(variable[1:])) is None:
                return None
            return found.value if found.kind == "literal" else self.model.shapes.short(str(found))

        return [Term("literal", messages.filled(own.value, value_of), "", own.language) for own in self._templates]

    @cached_property
    def _templates(self) -> list[Term]:
        shapes, constants = self.model.shapes, self.constraint.constants

        def value_of(variable: str) -> str | None:
            found = constants.get(variable)
            return found and (shapes.text(found) if found in shapes.literals else shapes.short(found))

        stated = (shapes.literals[own] for own in messages.stated(shapes, self.constraint))
        found = [Term("literal", messages.filled(own.value, value_of), "", own.language or "") for own in stated]
        return found or [literal(messages.demand_of(self.model, self.constraint))]

    @cached_property
    def _is_templated(self) -> bool:
        return bool(self.constraint.query and messages.variables_in(self.model.shapes, self.constraint))

    @cached_property
    def _path(self) -> Row:
        if self.path == paths.SELF:
            return {}
        return {
            "path": literal(self.model.shapes.short(str(self.path)))
            if self.path.parts
            else Term("iri", self.path.operator[1:-1])
        }

    def _row(self, answer: Row) -> Row:
        row: Row = {"focus": answer["this"], **self._path}
        row.update((name, answer[name]) for name in ("path", "value", "way") if name in answer)
        return (
            row | {"message": _preferred(self.messages(answer))} if self._is_templated or "message" in answer else row
        )

    def __len__(self) -> int:
        return sum(self.parts[-1][:2]) if self.parts else 0

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, self.answers())

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        wanted, found, held, rows = range(len(self))[index], [], -1, list[Row]()
        for number in wanted if isinstance(wanted, range) else [wanted]:
            part = bisect_right(self.parts, number, key=lambda part: part[0]) - 1
            if part != held:
                held, rows = part, self._spool.read(*self.parts[part][2:])
            found.append(self._row(rows[number - self.parts[part][0]]))
        return found if isinstance(index, slice) else found[0]


@dataclass(frozen=True)
class Validation:
    results: list[Results]
    """Of each constraint whose shape has a focus node."""
    prefixes: Mapping[str, str]
    idle: int = 0
    """How many shapes have targets, but no focus node in the data."""
    reached: int | None = None
    """How many focus nodes a change reached, if only those were validated."""
    whole: tuple[str, ...] = ()
    """The shapes that were validated whole all the same."""


def _preferred(texts: Sequence[Term]) -> Term:
    """For where there is room for one message."""
    return min(texts, key=lambda text: (bool(text.language), not text.language.startswith("en")))
