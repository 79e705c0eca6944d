"""Keeps the written form of the literals of files beside the data. See `files/written.py`."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from pyoxigraph import Triple

from rulepack.evaluate.view import View, within
from rulepack.files import Document, written
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces, union, values
from rulepack.terms import RDF

_RESPELLING = ("written-replaced", "written-respelled")


@dataclass(frozen=True)
class Written:
    """`graph` has all the files' triples of some `predicates`, with wrapped literals. Read these predicates there."""

    graph: str
    predicates: tuple[str, ...]
    loaded: tuple[str, ...]
    """The graphs into which the files were loaded."""
    is_whole: bool = False
    """Whether the files are all there is to the input."""

    def bind(self, subject: str, predicate: str, stored: str, form: str) -> str:
        """A pattern that binds `form` to the object of a triple as it was written, if need be wrapped."""
        if not self.predicates:
            return f"BIND ({stored} AS {form})"
        own = f"{form}_written"
        lookup = f"{within(self.graph, f'{subject} {predicate} {own}')} FILTER {written.stands_for(own, stored)}"
        return f"OPTIONAL {{ {lookup} }} BIND (COALESCE({own}, {stored}) AS {form})"

    def widened(self, scope: Scope, predicates: Collection[str]) -> "Written":
        """With further predicates, for a path that has to stay in one graph."""
        if not (more := sorted(set(predicates).difference(self.predicates))):
            return self
        wheres = (braces([_any_of(more), within(graph, EVERYTHING)]) for graph in self.loaded)
        scope.session.queue(updates.insert(self.graph, EVERYTHING, where) for where in wheres)
        return replace(self, predicates=(*self.predicates, *more))

    def include(self, scope: Scope, graphs: Sequence[str]) -> None:
        """Add what other graphs hold with these predicates, so that one graph has it all."""
        tests = list(map(_lacks, self.loaded))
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


def unwrap(job: Job, scope: Scope, only: str = "") -> Written:
    """Give the inputs, or `only` that one, their ordinary literals, and keep the wrapped ones aside."""
    session, target = scope.session, scope.session.scratch(f"written.{only}".rstrip("."))
    wrapped = (given for given in job.sources if isinstance(given, written.Wrapped))
    predicates = tuple(sorted({f"<{predicate}>" for document in wrapped for predicate in document.predicates}))
    roles = (name for name, sources in job.inputs.items() if any(isinstance(given, Document) for given in sources))
    loaded = tuple(session.scratch(f"input.{name}") for name in roles if only in ("", name))
    for graph in loaded if predicates else ():
        triples = [_any_of(predicates), within(graph, EVERYTHING)]
        where = braces([*triples, f"FILTER ({written.is_wrapped('?o')})", f"BIND ({written.value_of('?o')} AS ?value)"])
        action = f"DELETE {{ {within(graph, EVERYTHING)} }}\nINSERT {{ {within(graph, '?s ?p ?value')} }}"
        session.queue([updates.insert(target, EVERYTHING, braces(triples)), Operation(action, where, (graph,))])
        session.flush()  # GraphDB's index lacks the numbers that the running request has written.
    is_whole = all(isinstance(given, Document) for given in (job.inputs[only] if only else job.sources))
    return Written(target, predicates * bool(loaded), loaded, is_whole)


def respell(scope: Scope, graphs: Callable[[], Sequence[str]]) -> None:
    """Note the written forms of the literals in the graphs of a result. That writes, so it must precede the commit."""
    if not (forms := [own for own in scope.written.values() if own.predicates]):
        return
    replaced, respelled = map(scope.session.scratch, _RESPELLING)
    action = f"INSERT {{ {within(replaced, '?s ?p ?stored')} {within(respelled, '?s ?p ?form')} }}"
    for origin in zip(*(_origins(own, graph) for graph in graphs() for own in forms), strict=True):
        where = braces([union(origin), f"FILTER NOT EXISTS {{ {within(replaced, '?s ?p ?stored')} }}"])
        scope.session.queue([Operation(action, where, (replaced, respelled))])
    scope.session.flush()


def triples(scope: Scope, view: View) -> Iterator[Triple]:
    """All that the view holds, in one answer, with the literals of each input's files as they were written."""
    if not (forms := {role: own for role, own in scope.written.items() if own.predicates}):
        return scope.session.store.construct(view.everything)
    replaced, respelled = map(scope.session.scratch, _RESPELLING)
    if respelled not in scope.session.written:
        respell(scope, lambda: [view.out])
    branches = [f"{within(view.out, EVERYTHING)} {_lacks(replaced)}", within(respelled, EVERYTHING)]
    for graph in view.inputs:
        branches.append(within(graph, EVERYTHING))
        for own in (own for role, own in forms.items() if scope.inputs[role].owns(graph)):
            is_other = f"?p NOT IN ({', '.join(own.predicates)})"
            if graph not in own.loaded:  # It is another graph of the input, or a copy of them all.
                same = f"{within(own.graph, '?s ?p ?form')} FILTER {written.stands_for('?form', '?o')}"
                is_other += f" || NOT EXISTS {{ {same} }}"
            branches[-1] += f" FILTER ({is_other})"
    branches += [within(own.graph, EVERYTHING) for own in forms.values() if view.inputs]
    where = braces([union(branches)])
    query = f"CONSTRUCT {{ {EVERYTHING} }}{view.dataset('FROM', where)} WHERE {where}"
    return map(written.unwrapped_triple, scope.session.store.construct(query))


def _origins(own: Written, out: str) -> list[str]:
    """Where a literal of the result may have come from, the likeliest first: the triple that its subject reifies,
    another property of its subject, or its property elsewhere. Each binds ?form, unless there is a choice of forms."""
    is_form = f"FILTER ({written.is_wrapped('?form')} && {written.stands_for('?form', '?stored')})"
    parts = f"?s <{RDF}object> ?stored ; <{RDF}subject> ?subject ; <{RDF}predicate> ?predicate"
    reified = f"{{ {within(out, parts)} FILTER (isLiteral(?stored)) }}"
    lookup = f"OPTIONAL {{ {within(own.graph, '?subject ?predicate ?form')} }}"
    rival = f"{within(own.loaded[0], '?s ?rival ?same')} FILTER (sameTerm(?same, ?stored))"
    rival += f" FILTER NOT EXISTS {{ {within(own.graph, '?s ?rival ?form')} }}"
    literals = f"{{ {within(out, '?s ?p ?stored')} FILTER (isLiteral(?stored)) }}"
    beside = f"OPTIONAL {{ {within(own.graph, '?s ?predicate ?form')} }}"
    valued = f"{within(own.graph, '?subject ?p ?any')} BIND ({written.value_of('?any')} AS ?value)"
    only = f"SELECT ?p ?value (SAMPLE(?any) AS ?form) {{ {valued} }}"
    only += " GROUP BY ?p ?value HAVING (COUNT(DISTINCT ?any) = 1)"
    return [
        f"{reified} {lookup} {is_form} BIND (<{RDF}object> AS ?p)",
        f"{literals} {beside} {is_form} FILTER NOT EXISTS {{ {rival} }}",
        f"{{ {only} }} FILTER ({written.is_wrapped('?form')}) {within(out, '?s ?p ?value')} BIND (?value AS ?stored)",
    ]


def _lacks(graph: str) -> str:
    # Not a lookup of ?o itself, which TDB2 misses for some decimals.
    return f"FILTER NOT EXISTS {{ {within(graph, '?s ?p ?own')} FILTER (sameTerm(?own, ?o)) }}"


def _any_of(predicates: Sequence[str]) -> str:
    return values(["?p"], [[predicate] for predicate in predicates])
