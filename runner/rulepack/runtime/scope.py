"""What a pack's files can see while it runs, and what they are allowed to write."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from rulepack.errors import Location, RulepackError
from rulepack.evaluate.view import DEFAULT, View
from rulepack.packs import templates
from rulepack.packs.model import File, Pack
from rulepack.runtime.context import Context
from rulepack.runtime.inputs import InputGraphs, default_dataset
from rulepack.sparql import tree, updates
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source, splice
from rulepack.sparql.updates import Operation, Reach
from rulepack.stores.base import Dialect
from rulepack.terms import PREFIXES
from rulepack.transactions.queue import Queue
from rulepack.transactions.session import Session

if TYPE_CHECKING:
    from rulepack.runtime.written import Written

HELPERS = "rules"
"""The name of the state graph in which a pack of rules keeps its hidden triples."""
DRY_RUN = "0" * 16
"""The id of every dry run."""
_MOST_UNITED = 4
_MOST_VALID = 2048
_valid: set[tuple[object, ...]] = set()


@lru_cache(maxsize=512)
def _source(file: File, text: str, prefixes: tuple[tuple[str, str], ...]) -> Source:
    """The rounds of a loop mostly render the same text, which is then read once."""
    return Source(file.label, text, PREFIXES | dict(prefixes), file.text)


@lru_cache(maxsize=2048)
def names_no_graph(query: str) -> tree.Select | None:
    """Return the query's tree if it has no dataset, and has a triple pattern outside GRAPH."""

    def is_bare(node: tree.Node) -> bool:
        inner = () if isinstance(node, tree.Graph) else tree.children(node)
        return isinstance(node, tree.Atom | tree.Path) or any(map(is_bare, inner))

    source = Source("the query", query)
    select = None if source.has("FROM", "SERVICE") else Parser(source, takes_graphs=True).query()
    return select if select and is_bare(select) else None


class NamedGraphs:
    """Lets a template write `scratch.tokens` or `scratch["round-" ~ round]`."""

    def __init__(self, graph: Callable[[str], str]) -> None:
        self._graph = graph

    def __getitem__(self, name: object) -> str:
        return self._graph(str(name))


@dataclass(frozen=True)
class Scope:
    """One call of a pack."""

    context: Context
    pack: Pack
    inputs: Mapping[str, InputGraphs]
    parameters: Mapping[str, object]
    out: str
    extra: Mapping[str, object] = field(default_factory=lambda: {"checking": False, "updating": False})
    """Further names for templates, such as `row` and `round`."""
    prefix: str = ""
    """Starts the names of the scratch graphs that this call owns. The call of the command's own pack has none."""
    state_prefix: str = ""
    """Starts the names under which the result keeps this call's state graphs."""
    own_states: dict[str, str] | None = None
    """If it is given, the call builds its state graphs in scratch graphs of its own, and lists them here by name."""
    earlier: str = ""
    """A graph with an earlier result of the pack, which its rules may find to be right still."""
    written: Mapping[str, "Written"] = field(default_factory=dict)
    """For each input, how its files wrote their literals, if the command needs to know."""

    @property
    def session(self) -> Session:
        return self.context.session

    @property
    def queue(self) -> Queue:
        return self.context.session.queue

    @property
    def dialect(self) -> Dialect:
        return self.context.dialect

    def warn(self, message: str) -> None:
        self.context.progress.warn(message)

    def scratch(self, name: str) -> str:
        return self.session.graphs.scratch(f"{self.prefix}own.{name}")

    def state(self, name: str) -> str:
        if self.own_states is None:
            return self.session.graphs.state(self.state_prefix + name)
        return self.own_states.setdefault(name, self.session.graphs.scratch(f"{self.prefix}state.{name}"))

    def seeing(self, names: Mapping[str, object]) -> "Scope":
        return replace(self, extra={**self.extra, **names})

    @property
    def names(self) -> dict[str, object]:
        """All that a template can see."""
        names = {**self.inputs, **self.parameters, **self.extra}
        graphs = {kind: NamedGraphs(partial(self.declared, kind)) for kind in ("scratch", "state")}
        fixed = {"out": self.out, "dialect": self.dialect.name, **graphs}
        return {name.replace("-", "_"): value for name, value in names.items()} | fixed

    def declared(self, kind: str, name: str) -> str:
        """Return a scratch or state graph of the pack. If the pack declares its graphs, this must be one of them."""
        self.pack.require_graph(kind, name)
        return self.scratch(name) if kind == "scratch" else self.state(name)

    def evaluate(self, expression: str, where: Location) -> object:
        names, folder = self.names, self.pack.folder
        return names[expression] if expression in names else templates.evaluate(expression, where, folder, names)

    def graphs(self, expressions: Iterable[str], where: Location, named_only: bool = False) -> tuple[str, ...]:
        """Return the graphs that a manifest names as `source`, `out` or `scratch.tokens`."""
        found: list[str] = []
        for expression in expressions:
            value = self.inputs[expression] if expression in self.inputs else self.evaluate(expression, where)
            if isinstance(value, InputGraphs):
                found += self.context.few_graphs(value, named_only)
            elif isinstance(value, str) and self.is_own(value):
                found.append(value)
            else:
                hint = "name an input, out, scratch.NAME or state.NAME"
                raise RulepackError(f"{expression} is not a graph of this pack", where=where, hint=hint)
        return tuple(dict.fromkeys(found))

    def target(self, expression: str, where: Location) -> str:
        graph = self.evaluate(expression, where)
        if not isinstance(graph, str) or not self.is_own(graph):
            hint = "name out, scratch.NAME or state.NAME"
            raise RulepackError(f"cannot write to {expression}", where=where, hint=hint)
        return graph

    def view(self, inputs: Sequence[str], out: str) -> View:
        """Return a view for reading the inputs and `out`.

        Rules that write one graph share their helper triples, and keep them from the rules that write another graph.
        """
        graphs = self.session.graphs
        if out in (graphs.out, graphs.into, ""):
            owner = "result"
        elif graphs.is_scratch(out):
            owner = out[:-1].rpartition(":")[2]
        else:
            owner = str(list(graphs.states).index(out))
        return View(
            tuple(graph for graph in inputs if graph != out),
            out,
            lambda name: graphs.scratch(f"{owner}.{name}"),
            default_dataset(self.dialect),
            graphs.state(HELPERS) if self.context.keeps_helpers and out and owner == "result" else "",
            overlaps=bool(self.prefix) or not self.pack.rules,
            barrier=self.dialect.barrier,
            subtracts=self.dialect.subtracts,
        )

    def whole(self, node: tree.Node | None = None, out: str | None = None) -> View:
        """Return a view of the inputs and the result together, in which the paths of this pattern can cross them."""
        if out is None:
            out = self.out if self.pack.stages else ""
        graphs = tuple(dict.fromkeys(graph for given in self.inputs.values() for graph in given.current))
        crosses = node is not None and bool(tree.paths_in(node)) and bool(out or graphs[1:])
        if node and (len(graphs) > _MOST_UNITED or (crosses and DEFAULT in graphs)) and self.context.may_merge(graphs):
            return replace(self.view(graphs, out), is_dataset=True)
        return self.view(self.graphs(self.inputs, Location(self.pack.name), named_only=crosses), out)

    def located(self, query: str) -> str:
        """Rewrite a query so that its patterns outside GRAPH read the inputs and the result."""
        select = self._names_no_graph(query)
        return self.whole(select).query(select) if select else query

    def is_input(self, graph: str) -> bool:
        return any(graphs.owns(graph) for graphs in self.inputs.values())

    def is_own(self, graph: str) -> bool:
        graphs = self.session.graphs
        is_ours = graphs.is_scratch(graph) or graph == self.out or graph in graphs.states.values()
        return is_ours and not self.is_input(graph)

    def text_of(self, file: File, pack: Pack) -> str:
        """Render a template of the pack, or of one that it joins, and copy each input that it needs as one graph."""
        text = templates.render(file, pack.folder, self.names)
        for graphs in self.inputs.values():
            if graphs.copy in text:
                self.context.copy(graphs)
        return text

    def render(self, file: File) -> Source:
        return _source(file, self.text_of(file, self.pack), tuple(self.pack.prefixes.items()))

    def operations(self, file: File) -> list[Operation]:
        source = self.render(file)
        operations, reaches = updates.read(source)
        self.refuse_outside(source, reaches)
        self._validate(source)
        if all(reach.graph for reach in reaches):  # One that may write the default graph means to read it, too.
            operations = list(map(self._located, operations))
        operations = [replace(operation, author=file.name) for operation in operations]
        return [replace(first, comment=f"{file.name}\n{first.comment}") for first in operations[:1]] + operations[1:]

    def _located(self, operation: Operation) -> Operation:
        if operation.using or not operation.where or not (select := self._names_no_graph(f"ASK {operation.where}")):
            return operation
        where = (view := self.whole(select)).writer.group(select.where)
        return replace(operation, where=where, using=view.dataset("USING", where, tree.paths_in(select)))

    def question(self, file: File, *forms: str) -> str:
        """Render a query, which must have one of these forms."""
        source = self.render(file)
        self.check_query(source, *forms)
        return self.located(splice(source, source.tokens))

    def check_query(self, source: Source, *forms: str) -> None:
        if form(source) not in forms:
            raise source.error(source.tokens[0] if source.tokens else 0, f"this must be {' or '.join(forms)}")
        if service := source.has("SERVICE"):
            self.refuse_outside(source, [Reach(service, "calls another endpoint")])
        self._validate(source)

    def _validate(self, source: Source) -> None:
        if (key := (self._of_any_run(source.text), *source.prefixes.items())) not in _valid:
            validate(source)
            if len(_valid) > _MOST_VALID:
                _valid.clear()
            _valid.add(key)

    def _names_no_graph(self, query: str) -> tree.Select | None:
        return names_no_graph(self._of_any_run(query)) and names_no_graph(query)

    def _of_any_run(self, text: str) -> str:
        """Return the text as the dry run had it, so that what was found out then need not be found out again."""
        return text.replace(self.session.record.id, DRY_RUN)

    def refuse_outside(self, source: Source, reaches: Iterable[Reach]) -> None:
        for token, what, graph in ((reach.token, reach.what, reach.graph) for reach in reaches):
            if self.is_input(graph):
                hint = "inputs are never written: use {{ out }} or {{ scratch.NAME }}"
                raise source.error(token, "this step writes to an input graph", hint)
            if not self.context.allows_outside and not self.is_own(graph):
                hint = "write inside GRAPH {{ out }} or GRAPH {{ scratch.NAME }}, or pass --allow-outside"
                raise source.error(token, f"this reaches outside the pack's own graphs: it {what}", hint)
