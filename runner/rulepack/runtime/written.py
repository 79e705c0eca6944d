"""Keeps the written form of the literals of files beside the data. See `files/written.py`."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pyoxigraph import Triple

from rulepack.evaluate.view import View, within
from rulepack.files import Document, written
from rulepack.runtime.blank_nodes import Labels
from rulepack.runtime.inputs import LoadedSource
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces, union, values
from rulepack.terms import RDF
from rulepack.transactions import states
from rulepack.transactions.session import Session

_RESPELLING = ("written-replaced", "written-respelled")


@dataclass(frozen=True)
class Written:
    """`graph` has all the files' triples of some `predicates`, with wrapped literals. Read these predicates there."""

    graph: str
    predicates: tuple[str, ...]
    loaded: tuple[str, ...]
    """The graphs into which the files were loaded."""
    is_whole: bool = False
    """True if the input is nothing but files."""

    def bind(self, subject: str, predicate: str, stored: str, form: str) -> str:
        """Return a pattern that binds `form` to the object of a triple as it was written. It may be wrapped."""
        if not self.predicates:
            return f"BIND ({stored} AS {form})"
        own = f"{form}_written"
        lookup = f"{within(self.graph, f'{subject} {predicate} {own}')} FILTER {written.stands_for(own, stored)}"
        return f"OPTIONAL {{ {lookup} }} BIND (COALESCE({own}, {stored}) AS {form})"

    def widened(self, scope: Scope, predicates: Collection[str]) -> "Written":
        """Add further predicates, for a path that has to stay in one graph."""
        if not (more := sorted(set(predicates).difference(self.predicates))):
            return self
        wheres = (braces([_any_of(more), within(graph, EVERYTHING)]) for graph in self.loaded)
        scope.queue.add(updates.insert(self.graph, EVERYTHING, where) for where in wheres)
        return replace(self, predicates=(*self.predicates, *more))

    def include(self, scope: Scope, graphs: Sequence[str]) -> None:
        """Add what other graphs hold with these predicates, so that one graph has it all."""
        tests = list(map(_lacks, self.loaded))
        for graph in (graph for graph in graphs if self.predicates and graph not in self.loaded):
            where = braces([_any_of(self.predicates), within(graph, EVERYTHING), *tests])
            using = scope.view([graph], "").dataset("USING", where)
            scope.queue.add([updates.insert(self.graph, EVERYTHING, where, using)])


def wrap(job: Job, only: Collection[str] | None = None) -> Job:
    """Return the job with files whose literals no store will rewrite. `open_run` unwraps them once they are loaded."""
    inputs = {
        name: [written.wrap(given, only) if isinstance(given, Document) else given for given in sources]
        for name, sources in job.inputs.items()
    }
    return replace(job, inputs=inputs)


def unwrap(job: Job, session: Session) -> dict[str, Written]:
    """Give the loaded files of each input their ordinary literals, and keep the wrapped ones aside."""
    predicates, forms = predicates_of(job.documents), {}
    for name, sources in job.inputs.items():
        target, is_file = session.graphs.scratch(f"written.{name}"), [isinstance(own, Document) for own in sources]
        loaded = session.graphs.scratch(f"input.{name}")
        forms[name] = (
            Written(target, predicates, (loaded,), all(is_file))
            if any(is_file)
            else Written(target, (), (), all(is_file))
        )
        if forms[name].predicates:
            set_aside(session, predicates, loaded, target)
    return forms


def predicates_of(documents: Iterable[Document]) -> tuple[str, ...]:
    """Return the predicates that have a wrapped literal in one of the documents."""
    wrapped = (document for document in documents if isinstance(document, written.Wrapped))
    return tuple(sorted({f"<{predicate}>" for document in wrapped for predicate in document.predicates}))


def set_aside(session: Session, predicates: Sequence[str], graph: str, target: str) -> None:
    """Copy a graph's triples with these predicates into `target`, and then unwrap the graph's own literals."""
    triples = [_any_of(predicates), within(graph, EVERYTHING)]
    where = braces([*triples, f"FILTER ({written.is_wrapped('?o')})", f"BIND ({written.value_of('?o')} AS ?value)"])
    action = f"DELETE {{ {within(graph, EVERYTHING)} }}\nINSERT {{ {within(graph, '?s ?p ?value')} }}"
    session.queue.add([updates.insert(target, EVERYTHING, braces(triples)), Operation(action, where, (graph,))])
    session.queue.flush()  # GraphDB's index lacks the numbers that the running request has written.


def of_all_inputs(job: Job, scope: Scope) -> Written:
    """Return the written forms of all inputs in one graph, whether they are files or a project's sources of files."""
    if sources := [given for given in job.sources if isinstance(given, LoadedSource)]:
        return _of_sources(sources, scope)
    forms = [own for own in scope.written.values() if own.loaded] or [Written("", (), ())]
    if forms[0].predicates:
        scope.queue.add(updates.add(other.graph, forms[0].graph) for other in forms[1:])
    return replace(forms[0], loaded=tuple(graph for own in forms for graph in own.loaded))


def _of_sources(sources: Sequence[LoadedSource], scope: Scope) -> Written:
    predicates = tuple(sorted({predicate for source in sources for predicate in source.predicates}))
    target = scope.session.graphs.scratch("written")
    for source in sources if predicates else ():
        lines = [_any_of(predicates), within(source, EVERYTHING)]
        if source.predicates:
            lines.append(f"FILTER (!isLiteral(?o) || ?p NOT IN ({', '.join(source.predicates)}))")
            scope.queue.add([states.unseal(source.literals, target)])
        scope.queue.add([updates.insert(target, EVERYTHING, braces(lines))])
    return Written(target, predicates, tuple(sources))


def has_forms(scope: Scope) -> bool:
    return any(own.predicates for own in scope.written.values())


def respell(scope: Scope, graphs: Sequence[str]) -> None:
    """Note the written forms of the literals in the graphs of a result. That writes, so it must precede the commit."""
    forms = [own for own in scope.written.values() if own.predicates]
    replaced, respelled = map(scope.session.graphs.scratch, _RESPELLING)
    action = f"INSERT {{ {within(replaced, '?s ?p ?stored')} {within(respelled, '?s ?p ?form')} }}"
    for origin in zip(*(_origins(own, graph) for graph in graphs for own in forms), strict=True):
        where = braces([union(origin), f"FILTER NOT EXISTS {{ {within(replaced, '?s ?p ?stored')} }}"])
        scope.queue.add([Operation(action, where, (replaced, respelled))])
    scope.queue.flush()


def triples(scope: Scope, view: View, labels: Labels) -> Iterator[Triple]:
    """Return all that the view holds, with the literals of each input's files as they were written."""
    if not (forms := {role: own for role, own in scope.written.items() if own.predicates}):
        return labels.triples(scope.queue.store.construct, view.everything)
    replaced, respelled = map(scope.session.graphs.scratch, _RESPELLING)
    if respelled not in scope.queue.writes:
        respell(scope, [view.out])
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
    return map(written.unwrapped_triple, labels.triples(scope.queue.store.construct, query))


def _origins(own: Written, out: str) -> list[str]:
    """Return patterns for where a literal of the result may have come from, with the likeliest first.

    These are the triple that its subject reifies, another property of its subject, and its property elsewhere. Each
    pattern binds ?form, unless there is a choice of forms.
    """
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
