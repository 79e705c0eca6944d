"""How the translation reads the data graph."""

from collections.abc import Callable, Collection, Sequence

from rulepack.shacl.logic import any_of, exists
from rulepack.shacl.shapes import term
from rulepack.sparql.substitution import Fresh
from rulepack.sparql.tree import Atom, Route, Select
from rulepack.sparql.writer import Writer, values

ANY = "?"
"""Stands among predicates for any."""
CONSTANT = "constant"
"""Stands among predicates for the shapes graph, as the origin of a literal."""


class Data:
    """Knows nothing of the data, and names no graph: for rules and plain queries. Validation in a store knows more."""

    counts_code_units = False
    """Whether STRLEN takes a character beyond the basic plane for two."""

    def occurs(self, predicate: str) -> bool:
        """False if no triple has it."""
        return True

    def triple(self, subject: str, predicate: str, target: str) -> str:
        return f"{Atom(subject, predicate, target)} ."

    def repeated(self, start: str, route: Route, end: str) -> str:
        """A path under `+`."""
        return f"{start} {route} {end} ."

    def instances(self, node: str, classes: Sequence[str], fresh: Fresh) -> str:
        """A pattern for the SHACL instances of the classes, or "" if there are none."""
        name, own = fresh("?class") if classes[1:] else classes[0], fresh("?type")
        table = f"{values([name], [[top] for top in classes])}\n" * bool(classes[1:])
        return f"{table}{own} {term('rdfs:subClassOf')}* {name} .\n{node} a {own} ."

    def is_instance(self, node: str, classes: Sequence[str], fresh: Fresh) -> str:
        return any_of(exists(f"{node} a/{term('rdfs:subClassOf')}* {name} .") for name in classes)

    def query(self, query: Select, special: Callable[[Atom], str]) -> str:
        """A query that the shapes hold. `special` has the first word on each of its atoms."""
        return Writer(lambda atom: special(atom) or f"{atom} .").query(query)

    def wraps(self, predicates: Collection[str]) -> bool:
        """Whether a value of one of them may be a wrapped literal (see `files/written.py`)."""
        return False

    def may_rewrite(self, predicates: Collection[str]) -> bool:
        """Whether a value of one of them may be a literal whose written form is lost."""
        return bool(predicates)

    def as_written(self, focus: str, this: str, value: str, name: str, fresh: Fresh) -> str:
        """A join that binds `name` to the written form of a focus node's value, if that is known."""
        return ""

    def shapes_graph(self) -> str:
        """What $shapesGraph stands for, if anything."""
        return ""

    def fails(self, shape: str, node: str) -> str:
        """For a recursive shape, a pattern that matches if the node does not conform."""
        raise NotImplementedError
