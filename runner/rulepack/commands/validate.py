"""The part of `check` that validates the inputs against SHACL shapes."""

from collections import ChainMap, Counter
from collections.abc import Collection
from functools import partial
from pathlib import Path

from rulepack.errors import RulepackError
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import View
from rulepack.files import Document
from rulepack.files.written import DERIVED
from rulepack.packs.model import Rules
from rulepack.runtime import changes, written
from rulepack.runtime.inputs import unread_imports
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.shacl import messages
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import ANY
from rulepack.shacl.model import Constraint, read_model
from rulepack.shacl.probes import RESERVED, Focus, Probes
from rulepack.shacl.queries import THIS
from rulepack.shacl.reach import SUBCLASS, predicates_of, sought_by_object
from rulepack.shacl.shapes import term
from rulepack.sparql import tree
from rulepack.sparql.substitution import fresh_variables
from rulepack.sparql.writer import braces, values
from rulepack.stores.base import Store
from rulepack.validation.asking import Asking
from rulepack.validation.changed import Changed
from rulepack.validation.recursion import Recursion
from rulepack.validation.results import Results, Spool, Validation
from rulepack.validation.stored import StoredData


class Validator:
    """Reads the shapes at once, so that their faults are raised before anything is written."""

    def __init__(self, job: Job, store: Store, inference: Job | None, changed: changes.ByInput | None) -> None:
        self._job, self._store, self._changes, self._warn = job, store, changed, job.progress.warn
        self._infers = bool(inference or job.pack.stages)
        self.model, self._roots = read_model(shapes_of(job, store), self._warn)
        self._shapes, self._predicates = self.model.shapes, predicates_of(self.model, self._roots)
        has_run = any(own and own.pack.rules and _has_shacl_rules(own.pack.rules) for own in (job, inference))
        if not self._roots and not self._shapes.keywords() and not job.pack.checks:
            hint = "the shapes come first, and the data after them"
            raise RulepackError(f"there is no SHACL shape in {self._shapes.name}", hint=hint)
        if self._shapes.having("rule") and not has_run:
            self._warn(f"the SHACL rules in {self._shapes.name} were not run; to infer first, name it with --rules too")

    def looked_up(self) -> set[str] | None:
        """Return the predicates whose triples are sought by their objects, or None if that may be any."""
        found = sought_by_object(self.model, self._roots)
        return None if self._infers or self._job.pack.checks or ANY in found else found

    def wrapped(self, job: Job) -> Job:
        """Return the job with files that keep the written form of each literal which the shapes may get to see."""
        sees_any = self._infers or ANY in self._predicates
        return written.wrap(job, None if sees_any else {own[1:-1] for own in self._predicates})

    def validate(self, mounted: Job, scope: Scope) -> Validation:
        """Validate the scope's inputs. `mounted` is the job that the run was opened with."""
        model, queue, job, changed = self.model, scope.queue, self._job, self._mounted(scope)
        data = StoredData(model, scope, written.of_all_inputs(mounted, scope), {*self._predicates, term("path")})
        translation = Translation(model, data, fresh_variables(RESERVED))
        roots = {shape: Focus(partial(translation.focus, model.targets(shape))) for shape in self._roots}
        roots = {shape: focus for shape, focus in roots.items() if focus.nodes(THIS)}
        self._refuse_patterns(model.below(roots), scope)
        reached, whole = None, list[str]()
        if changed is not None:
            narrowed = (reach := Changed(translation, data, scope, changed)).narrow(roots)
            reached, whole = reach.size(), [shape for shape in roots if shape not in narrowed]
            roots |= narrowed
        endless = Recursion(translation, data, Evaluation(queue, Progress(), data.tables, job.max_rounds)).settle(roots)
        probes = Probes(translation, others=endless)
        found = [probe for shape, focus in (roots | endless).items() for probe in probes.of(shape, focus)]
        spool = Spool()
        results = {constraint: Results(model, constraint, spool) for constraint in probes.constraints}
        _set_apart(list(results.values()))
        asking = Asking(queue, data, results, scope.context.labels)
        asking.ask(found)
        spool.flush()
        self._warn_of_doubts(translation, data, roots)
        self._warn_of_gaps(scope, data, bool(roots))
        titles = tuple(self._shapes.title(shape) for shape in whole if model.constraints[shape])
        declared = (given.first_prefixes() for given in job.sources if isinstance(given, Document))
        idle, prefixes = len(self._roots) - len(roots), dict(ChainMap(self._shapes.prefixes, *declared))
        return Validation(list(results.values()), prefixes, idle, reached, titles)

    def _mounted(self, scope: Scope) -> list[str] | None:
        """Return the graphs of added and deleted triples, or None if everything has to be validated."""
        if not self._changes:
            return None
        reason = (
            "the change may alter what the rules infer" if self._infers else changes.mount(self._changes, scope).get()
        )
        if reason:
            self._warn(f"validating in full, because {reason}")
            return None
        changes.keep_real(self._changes, scope)
        return [graph for name in self._changes for graph in changes.graphs_of(name, scope)]

    def _refuse_patterns(self, used: Collection[str], scope: Scope) -> None:
        """A store that cannot compile a pattern says nothing, and would fail every value."""
        shapes = self._shapes
        found = [c for shape in used for c in self.model.constraints[shape] if c.kind == "pattern"]
        rows = [[str(n), c.argument, shapes.one(c.shape, "flags") or '""'] for n, c in enumerate(found)]
        test = 'FILTER (!COALESCE(REGEX("", ?pattern, ?flags) IN (true, false), false))'
        query = f"SELECT ?number WHERE {braces([values(['?number', '?pattern', '?flags'], rows), test])}"
        for row in scope.queue.select(query).rows if found else ():
            shape = found[int(row["number"].value)].shape
            with shapes.about(shape, self.model.about(shape)):
                hint = "keep to XPath's regular expressions, without back-references, or use another store"
                raise shapes.refuse(f"{scope.queue.store.name} cannot read its sh:pattern", hint, shape, "pattern")
        shapes.raise_faults()

    def _warn_of_doubts(self, translation: Translation, data: StoredData, roots: Collection[str]) -> None:
        derived = {term(f"xsd:{name}") for name in DERIVED}
        queried = [
            c
            for shape in self.model.below(roots)
            for c in self.model.constraints[shape]
            if c.query and any(derived.intersection(tree.expression_of(part)) for part in tree.walk(c.query))
        ]
        if not (translation.doubtful or queried) or not data.loses_datatypes:
            return
        for constraint in dict.fromkeys(translation.doubtful):
            self._warn(
                f"{self._about(constraint)} cannot be decided, as the store does not keep "
                f"{self._shapes.short(constraint.argument)}: any value in its range passes; give the data as a file"
            )
        for constraint in queried:
            self._warn(
                f"{self._about(constraint)} may err: the store shows a query xsd:int and its like as xsd:integer"
            )

    def _warn_of_gaps(self, scope: Scope, data: StoredData, has_focus: bool) -> None:
        shapes = self._shapes
        if not has_focus:
            self._warn(f"no shape of {shapes.name} has a focus node in the data, so nothing was validated")
        if shapes.having("rdfs:subClassOf") and not data.occurs(SUBCLASS):
            self._warn(f"SHACL reads subclasses from the data, which has none: give {shapes.name} as an input too")
        self._warn_of_imports(scope, data)

    def _warn_of_imports(self, scope: Scope, data: StoredData) -> None:
        shapes = self._shapes

        def objects(name: str) -> set[str]:
            return {own for node in shapes.having(name) for own in shapes.all(node, name) if own.startswith("<")}

        held = {*shapes.having("rdf:type", "declare"), *objects("owl:versionIRI"), term("sh:")}
        names = {own[1:-1].rstrip("#/") for own in held}
        if not (others := {own[1:-1] for own in objects("owl:imports") if own[1:-1].rstrip("#/") not in names}):
            return
        told, lacking = (set(unread_imports(data.view, scope.queue.batch(), own).get()) for own in ((), others))
        for name in sorted(lacking - told):
            self._warn(f"{shapes.name} imports <{name}>, which no input holds and is never downloaded")
        for name in sorted(others - lacking) if data.occurs(term("path")) else ():
            self._warn(f"<{name}> is read as data only; if it has shapes, put it in one folder with {shapes.name}")

    def _about(self, constraint: Constraint) -> str:
        return (
            f"{messages.name_of(self.model, constraint)} ({self._shapes.place(constraint.shape, constraint.parameter)})"
        )


def shapes_of(job: Job, store: Store) -> list[Document]:
    def fetched(graph: str) -> Document:
        if not (triples := list(store.construct(View((graph,), "", str).everything))):
            hint = (
                "an IRI names a graph that is already in the store, and is never downloaded; check it, or give a file"
            )
            raise RulepackError(f"the shapes graph {graph} is missing from {store.name}, or empty", hint=hint)
        return Document.from_triples(graph[1:-1], triples.copy)

    def opened(own: Path | Document | str) -> Document:
        if isinstance(own, Path):
            return Document.open(own, job.progress.warn)
        return fetched(own) if isinstance(own, str) else own

    return list(map(opened, job.pack.shapes))


def _set_apart(results: list[Results]) -> None:
    """Constraints of unnamed shapes can have one name. The later ones get a number."""
    seen = Counter[str]()
    for own in results:
        seen[own.name] += 1
        if seen[own.name] > 1:
            own.name += f" ({seen[own.name]})"


def _has_shacl_rules(rules: Rules) -> bool:
    return bool(rules.shapes) or any(other.rules and _has_shacl_rules(other.rules) for other in rules.others)
