"""The part of `check` that validates the inputs against SHACL shapes."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from rulepack.errors import listed
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.progress import Progress
from rulepack.files import Document
from rulepack.files.written import DERIVED
from rulepack.runtime import written
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.shacl import messages
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import ANY
from rulepack.shacl.logic import exists
from rulepack.shacl.model import Constraint, read_model
from rulepack.shacl.probes import RESERVED, Focus, Probes
from rulepack.shacl.queries import THIS
from rulepack.shacl.reach import SUBCLASS, predicates_of
from rulepack.shacl.shapes import term
from rulepack.sparql import tree
from rulepack.sparql.substitution import fresh_variables
from rulepack.sparql.writer import braces, values
from rulepack.validation.asking import LABELS, Asking
from rulepack.validation.changed import Changed
from rulepack.validation.recursion import Recursion
from rulepack.validation.results import Results, Spool, Validation
from rulepack.validation.stored import StoredData


class Validator:
    """Reads the shapes at once, so that their faults are raised before any store is touched."""

    def __init__(self, documents: Sequence[Document], warn: Callable[[str], None]) -> None:
        self.model, self._roots = read_model(documents, warn)
        self._shapes, self._warn = self.model.shapes, warn
        self._predicates = predicates_of(self.model, self._roots)

    def prepare(self, job: Job, infers: bool) -> Job:
        """The job to open. Its files keep the written form of the literals that the shapes may get to see."""
        return written.wrap(job, None if infers or ANY in self._predicates else {own[1:-1] for own in self._predicates})

    def validate(self, job: Job, scope: Scope, kept: written.Written, changed: Sequence[str] | None) -> Validation:
        """`changed` names the graphs of added and deleted triples, if only what they reach is wanted."""
        model, session = self.model, scope.session
        data = StoredData(model, scope, kept, {*self._predicates, *LABELS})
        translation = Translation(model, data, fresh_variables(RESERVED))
        roots = {shape: Focus(partial(translation.focus, model.targets(shape))) for shape in self._roots}
        roots = {shape: focus for shape, focus in roots.items() if focus.nodes(THIS)}
        self._refuse_patterns(model.below(roots), scope)
        reached, whole = None, list[str]()
        if changed is not None:
            narrowed = (changes := Changed(translation, data, scope, changed)).narrow(roots)
            reached, whole = changes.size(), [shape for shape in roots if shape not in narrowed]
            roots |= narrowed
        endless = Recursion(translation, data, Evaluation(session, Progress(), data.tables, job.max_rounds)).settle(roots)
        probes = Probes(translation, others=endless)
        found = [probe for shape, focus in (roots | endless).items() for probe in probes.of(shape, focus)]
        spool = Spool()
        results = {constraint: Results(model, constraint, spool) for constraint in probes.constraints}
        asking = Asking(session, data, results)
        asking.ask(found)
        spool.flush()
        self._warn_of_doubts(translation, data, roots)
        self._warn_of_gaps(job, scope, data, bool(roots))
        titles = tuple(self._shapes.title(shape) for shape in whole if model.constraints[shape])
        idle, prefixes = len(self._roots) - len(roots), self._shapes.prefixes
        return Validation(list(results.values()), prefixes, asking.labels(), idle, reached, titles)

    def _refuse_patterns(self, used: Collection[str], scope: Scope) -> None:
        """A store that cannot compile a pattern says nothing, and would fail every value."""
        shapes = self._shapes
        found = [c for shape in used for c in self.model.constraints[shape] if c.kind == "pattern"]
        rows = [[str(n), c.argument, shapes.one(c.shape, "flags") or '""'] for n, c in enumerate(found)]
        test = 'FILTER (!COALESCE(REGEX("", ?pattern, ?flags) IN (true, false), false))'
        query = f"SELECT ?number WHERE {braces([values(['?number', '?pattern', '?flags'], rows), test])}"
        for row in scope.session.select(query).rows if found else ():
            shape = found[int(row["number"].value)].shape
            with shapes.about(shape, self.model.about(shape)):
                hint = "keep to XPath's regular expressions, without back-references, or use another store"
                raise shapes.refuse(f"{scope.session.store.name} cannot read its sh:pattern", hint, shape, "pattern")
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
            self._warn(f"{self._about(constraint)} may err: the store shows a query xsd:int and its like as xsd:integer")

    def _warn_of_gaps(self, job: Job, scope: Scope, data: StoredData, has_focus: bool) -> None:
        shapes = self._shapes
        if not has_focus:
            self._warn(f"no shape of {shapes.name} has a focus node in the data, so nothing was validated")
        if shapes.having("rdfs:subClassOf") and not data.occurs(SUBCLASS):
            self._warn(f"SHACL reads subclasses from the data, which has none: give {shapes.name} as an input too")
        held = {*shapes.having("rdf:type", "declare"), *(v for n in shapes.having("owl:versionIRI") for v in shapes.all(n, "owl:versionIRI"))}
        imports = {own for node in shapes.having("owl:imports") for own in shapes.all(node, "owl:imports")}
        if missing := sorted(own for own in imports - held - {term("sh:")} if own.startswith("<")):
            test = f"{exists(data.triple('?import', term('rdf:type'), term('owl:Ontology')))}"
            where = braces([values(["?import"], [[own] for own in missing]), f"FILTER NOT {test}"])
            if names := sorted(str(row["import"]) for row in scope.session.select(data.select("*", where)).rows):
                self._warn(f"{shapes.name} imports {listed(names)}, which no input holds; imports are never downloaded")

    def _about(self, constraint: Constraint) -> str:
        return f"{messages.name_of(self.model, constraint)} ({self._shapes.place(constraint.shape, constraint.parameter)})"
