"""Rewrites a query so that its answer proves itself whole.

GraphDB's time-out, result limits and gateways all end an answer early, well-formed and with no error. So each query
goes as a SELECT with one more row at its end, and an answer that lacks this closing row is refused.
"""

from dataclasses import dataclass

from rulepack.errors import StoreError
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source, lexemes
from rulepack.sparql.tree import Atom

END = "rp_end"
"""The column of the closing row. It is true if the node that answers holds what was awaited."""
COUNT = "rp_count"

Awaited = tuple[str, str] | None
"""A graph, and a triple in it that a node holds only once it has a certain write."""


@dataclass(frozen=True)
class Query:
    """A query's text, cut where its dataset stands."""

    prologue: str
    form: str
    head: str
    """What follows the keyword: a projection or a template."""
    dataset: str
    rest: str
    columns: tuple[str, ...]
    """Those of a SELECT that lists them."""

    @classmethod
    def read(cls, text: str) -> "Query":
        tokens = lexemes(text)
        keyword = next((t for t in tokens if t.value in ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")), None)
        columns, depth, dataset, previous = list[str](), 0, 0, keyword
        for token in tokens if keyword and keyword.value != "DESCRIBE" else ():
            assert keyword and previous
            is_template = previous.value == "CONSTRUCT" and token.value == "{"
            if not depth and token.value in ("WHERE", "{") and not is_template:
                cuts = keyword.end, dataset or token.start, token.start
                head, clauses, rest = text[cuts[0] : cuts[1]], text[cuts[1] : cuts[2]], text[cuts[2] :]
                return cls(text[: keyword.start], keyword.value, head, clauses, rest, tuple(columns))
            if token.kind == "variable" and (not depth or (depth == 1 and previous.value == "AS")):
                columns.append(token.value[1:])
            dataset = dataset or token.start * (token.value == "FROM")
            depth, previous = depth + (token.value in ("(", "{")) - (token.value in (")", "}")), token
        return cls("", keyword.value if keyword else "", "", "", text, ())

    def expect(self, form: str) -> "Query":
        if self.form != form:
            raise StoreError(f"this query is of another kind than the {form} that was expected")
        return self

    @property
    def template(self) -> tuple[Atom, ...]:
        """Of a CONSTRUCT. The short form has its pattern for one."""
        parser = Parser(Source("the query", self.prologue + (self.head if "{" in self.head else self.rest)))
        parser.accept("WHERE")
        return parser.template()

    @property
    def is_ordered(self) -> bool:
        return self.form == "SELECT" and "ORDER" in self.rest.upper().rpartition("}")[2]

    @property
    def plain(self) -> str:
        """A SELECT with the rows of the answer."""
        return f"{self.prologue}{self._select(self.dataset)}"

    def closed(self, awaited: Awaited) -> str:
        columns = " ".join(f"?{name}" for name in (*self.columns, END)) if self.columns else "*"
        return self._with_closing_row(columns, self._select(), awaited)

    def counted(self, awaited: Awaited) -> str:
        """For a store that keeps no order in a union: the number of rows, beside a closing row."""
        return self._with_closing_row("*", f"SELECT (COUNT(*) AS ?{COUNT}) {{ {{ {self._select()} }} }}", awaited)

    def _select(self, dataset: str = "") -> str:
        if self.form == "ASK":
            return f"SELECT (1 AS ?rp_yes) {dataset} {{ {{ SELECT (1 AS ?rp_one) {self.rest}\n}} }} LIMIT 1"
        return f"SELECT {self.head if self.form == 'SELECT' else '* '}{dataset}{self.rest}\n"

    def _with_closing_row(self, columns: str, select: str, awaited: Awaited) -> str:
        dataset = self.dataset + (f" FROM NAMED {awaited[0]}" if awaited and self.dataset else "")
        is_there = f"EXISTS {{ GRAPH {awaited[0]} {{ {awaited[1]} }} }}" if awaited else "true"
        closing = f"{{ BIND ({is_there} AS ?{END}) }}"
        return f"{self.prologue}SELECT {columns} {dataset}\nWHERE {{ {{ {select} }} UNION {closing} }}"
