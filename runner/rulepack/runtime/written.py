"""Keeps the written form of the literals of files beside the data. See `files/written.py`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from rulepack.evaluate.view import within
from rulepack.files import Document, written
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces, values


@dataclass(frozen=True)
class Written:
    """`graph` has all the files' triples of some `predicates`, with wrapped literals. Read these predicates there."""

    graph: str
    predicates: tuple[str, ...]
    loaded: tuple[str, ...]
    """The graphs into which the files were loaded."""

    def widened(self, scope: Scope, predicates: Collection[str]) -> "Written":
        """With further predicates, for a path that has to stay in one graph."""
        if not (more := sorted(set(predicates).difference(self.predicates))):
            return self
        wheres = (braces([_any_of(more), within(graph, EVERYTHING)]) for graph in self.loaded)
        scope.session.queue(updates.insert(self.graph, EVERYTHING, where) for where in wheres)
        return replace(self, predicates=(*self.predicates, *more))

    def include(self, scope: Scope, graphs: Sequence[str]) -> None:
        """Add what other graphs hold with these predicates, so that one graph has it all."""
        # Not a lookup of ?o itself, which TDB2 misses for some decimals.
        tests = [f"FILTER NOT EXISTS {{ {within(g, '?s ?p ?own')} FILTER (sameTerm(?own, ?o)) }}" for g in self.loaded]
        for graph in (graph for graph in graphs if self.predicates and graph not in self.loaded):
            where = braces([_any_of(self.predicates), within(graph, EVERYTHING), *tests])
            using = scope.view([graph], "").dataset("USING", where)
            scope.session.queue([updates.insert(self.graph, EVERYTHING, where, using)])


def wrap(job: Job, only: Collection[str] | None = None) -> Job:
    """The same job, with files whose literals no store will rewrite. Call `unwrap` once they are loaded."""
    inputs = {
        name: [written.wrap(given, only) if isinstance(given, Document) else given for given in sources]
        for name, sources in job.inputs.items()
    }
    return replace(job, inputs=inputs)


def unwrap(job: Job, scope: Scope) -> Written:
    """Give the inputs their ordinary literals, and keep the wrapped ones aside."""
    session, target = scope.session, scope.session.scratch("written")
    wrapped = (given for given in job.sources if isinstance(given, written.Wrapped))
    predicates = tuple(sorted({f"<{predicate}>" for document in wrapped for predicate in document.predicates}))
    roles = (name for name, sources in job.inputs.items() if any(isinstance(given, Document) for given in sources))
    loaded = tuple(session.scratch(f"input.{name}") for name in roles)
    for graph in loaded if predicates else ():
        triples = [_any_of(predicates), within(graph, EVERYTHING)]
        where = braces([*triples, f"FILTER ({written.is_wrapped('?o')})", f"BIND ({written.value_of('?o')} AS ?value)"])
        action = f"DELETE {{ {within(graph, EVERYTHING)} }}\nINSERT {{ {within(graph, '?s ?p ?value')} }}"
        session.queue([updates.insert(target, EVERYTHING, braces(triples)), Operation(action, where, (graph,))])
        session.flush()  # GraphDB's index lacks the numbers that the running request has written.
    return Written(target, predicates, loaded)


def _any_of(predicates: Sequence[str]) -> str:
    return values(["?p"], [[predicate] for predicate in predicates])
