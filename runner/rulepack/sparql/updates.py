"""Update operations: which graphs each one writes, and how to make it depend on a condition."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

from rulepack.sparql.tokens import Cursor, Source, Token, comments, lexemes, splice
from rulepack.sparql.writer import braces

NO_CHANGE = "INSERT DATA {}"
EVERYTHING = "?s ?p ?o"
_serials = count(1)


@dataclass(frozen=True)
class Operation:
    """One operation, with IRIs in full. Graphs are written `<iri>`."""

    action: str
    """All that stands before WHERE; or the whole operation, if it has no `where`."""
    where: str = ""
    writes: tuple[str, ...] = ()
    using: str = ""
    comment: str = ""
    patterned: tuple["Operation", ...] = ()
    """For an operation with no `where`, the slower ones with a `where` that do the same."""
    resumes: bool = False
    """Whether it may see a part of its own effect, and go on from there."""
    author: str = ""
    """The rule or step that it is for."""
    counted: tuple[str, ...] = ()
    """Where that author's triples go, if not all that it `writes` are such graphs."""

    def __str__(self) -> str:
        comment = "".join(f"# {line}\n" for line in self.comment.splitlines())
        return f"{comment}{self.action}{self.using}\nWHERE {self.where}" if self.where else comment + self.action

    @property
    def is_drop(self) -> bool:
        return bool(self.patterned)

    def unless(self, graph: str, triple: str) -> list["Operation"]:
        """Operations that do the same until the graph holds the triple."""
        if not self.where:
            return [
                replace(done, comment=self.comment) for step in self.patterned for done in step.unless(graph, triple)
            ] or [self]
        where = with_test(self.where, f"FILTER NOT EXISTS {{ GRAPH {graph} {{ {triple} }} }}")
        return [replace(self, where=where, using=self.using and f"{self.using} USING NAMED {graph}")]

    def only_if(self, graph: str, triple: str) -> list["Operation"]:
        """Operations that do the same while the graph holds the triple, and nothing otherwise."""
        if not self.where:
            steps = (replace(step, author=self.author) for step in self.patterned)
            return [done for step in steps for done in step.only_if(graph, triple)] or [self]
        using = self.using and f"{self.using} USING NAMED {graph}"
        where = braces([f"GRAPH {graph} {{ {triple} }}", self.where])
        return [replace(self, where=where, using=using)]


def with_test(where: str, test: str) -> str:
    """A pattern in braces, with one more line at its end."""
    if [token.value for token in islice(lexemes(where), 2)] == ["{", "SELECT"]:
        return braces([where, test])
    inner = where.strip()[1:-1]
    return f"{{{inner.rstrip()}\n  {test}\n}}" if "\n" in inner.partition("#")[0] else braces([inner.strip(), test])


def request(operations: Iterable[Operation]) -> str:
    return " ;\n\n".join(map(str, operations))


def insert(graph: str, triples: str, where: str, using: str = "") -> Operation:
    return Operation(f"INSERT {{ GRAPH {graph} {{ {triples} }} }}", where, (graph,), using)


def delete(graph: str, triples: str, where: str) -> Operation:
    return Operation(f"DELETE {{ GRAPH {graph} {{ {triples} }} }}", where, (graph,))


def all_of(graph: str) -> str:
    return f"{{ GRAPH {graph} {{ {EVERYTHING} }} }}"


def only_in(one: str, other: str) -> str:
    return f"{{ GRAPH {one} {{ {EVERYTHING} }} FILTER NOT EXISTS {all_of(other)} }}"


def add(source: str, target: str) -> Operation:
    return insert(target, EVERYTHING, all_of(source))


def move(triples: str, source: str, target: str) -> Operation:
    taken, given = (f"{{ GRAPH {graph} {{ {triples} }} }}" for graph in (source, target))
    return Operation(f"DELETE {taken}\nINSERT {given}", taken, (source, target))


def drop(graph: str) -> Operation:
    emptying = replace(delete(graph, EVERYTHING, all_of(graph)), resumes=True)
    return Operation(f"DROP SILENT GRAPH {graph}", writes=(graph,), patterned=(emptying,))


@dataclass(frozen=True)
class Reach:
    """A place where an update writes a graph, or does what no graph of ours contains (no `graph`)."""

    token: Token
    what: str
    graph: str = ""


def read(source: Source) -> tuple[list[Operation], list[Reach]]:
    """The operations of a request, and all that they reach."""
    reader = _Reader(source)
    return list(reader.operations()), reader.reaches


class _Reader(Cursor):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.reaches: list[Reach] = []
        if service := source.has("SERVICE"):
            self.reaches.append(Reach(service, "calls another endpoint"))
        self._serial = 0

    def operations(self) -> Iterator[Operation]:
        while self.next.kind != "end":
            self._serial = next(_serials)
            gap = self.source.text[self.tokens[self.position - 1].end if self.position else 0 : self.next.start]
            found = [self._modify()] if self.next.value in ("WITH", "INSERT", "DELETE") else list(self._manage())
            yield from (replace(operation, comment="\n".join(comments(gap))) for operation in found[:1])
            yield from found[1:]
            if self.next.kind != "end":
                self.expect(";")

    def _text(self, tokens: list[Token]) -> str:
        """Blank node labels are made unique, since operations from several files may share a request."""
        return splice(self.source, tokens, lambda t: f"{t.value}_{self._serial}" if t.kind == "blank" else None)

    def _since(self, start: int) -> str:
        return self._text(self.tokens[start : self.position])

    def _write(self, graph: Token) -> str:
        if graph.kind == "iri":
            self.reaches.append(Reach(graph, f"writes to {graph.value}", graph.value))
        else:
            targets = {"ALL": "every graph", "NAMED": "every named graph", "DEFAULT": "the default graph"}
            self.reaches.append(Reach(graph, f"writes to {targets.get(graph.value, 'whichever graph it matches')}"))
        return graph.value

    def _graph(self) -> Token:
        self.accept("GRAPH")
        return self.take()

    def _manage(self) -> Iterator[Operation]:
        """Graph management. It is made SILENT, because stores disagree on whether an empty graph exists."""
        start = self.position
        verb = self.accept("LOAD", "CREATE", "CLEAR", "DROP", "ADD", "COPY", "MOVE")
        if not verb:
            raise self.unexpected("an update starts with INSERT, DELETE, DROP or the like")
        self.accept("SILENT")
        graphs = [self._graph()]
        if self.accept("TO", "INTO"):
            graphs.append(self._graph())
        if verb.value == "LOAD":
            self.reaches.append(Reach(verb, "makes the store download a document"))
        source, target = graphs[0].value, self._write(graphs[-1])
        if verb.value == "MOVE":
            self._write(graphs[0])
        if verb.value == "LOAD" or any(graph.kind != "iri" for graph in graphs):
            yield Operation(self._since(start))
        elif verb.value in ("CLEAR", "DROP"):
            yield drop(target)
        elif source != target:
            yield from [drop(target)] * (verb.value != "ADD")
            yield add(source, target)
            yield from [drop(source)] * (verb.value == "MOVE")

    def _modify(self) -> Operation:
        """WITH is written out as GRAPH, because on some stores it hides every other graph."""
        before = len(self.reaches)
        default = self.take() if self.accept("WITH") else None
        action = []
        where = ""
        while verb := self.accept("DELETE", "INSERT"):
            shorthand = self.accept("DATA", "WHERE")
            quads = self._quads(verb, default)
            action.append(f"{verb.value} {quads}")
            if shorthand:
                where = quads if shorthand.value == "WHERE" else "{}"
                break
        if not action:
            raise self.unexpected("INSERT or DELETE should come here")
        writes = tuple(dict.fromkeys(reach.graph for reach in self.reaches[before:] if reach.graph))
        start = self.position
        while self.accept("USING"):
            self.accept("NAMED")
            self.take()
        using = f"\n{self._since(start)}".rstrip()
        if not where:
            self.expect("WHERE")
            where = self._text(self.block())
            where = f"{{ GRAPH {default.value} {where} }}" if default and not using else where
        return Operation("\n".join(action), where, writes, using)

    def _quads(self, verb: Token, default: Token | None) -> str:
        start = self.position
        self.expect("{")
        blocks = []
        while not self.accept("}"):
            first = self.position
            if self.accept("GRAPH"):
                self._write(self.take())
                self.block()
                blocks.append(self._since(first))
            elif not self.accept("."):
                while self.next.value not in ("GRAPH", "}"):
                    self.take()
                if default:
                    blocks.append(f"GRAPH {self._write(default)} {{ {self._since(first)} }}")
                else:
                    article = "a" if verb.value == "DELETE" else "an"
                    self.reaches.append(Reach(verb, f"has {article} {verb.value} with no GRAPH"))
        return braces(blocks) if default else self._since(start)
