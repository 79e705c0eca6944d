"""Several graphs read as one. Each atom names its graphs, since stores plan that far better than a merged dataset."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from rulepack.datalog.keys import HELPER
from rulepack.sparql import tree
from rulepack.sparql.tree import OWN_VARIABLE, Atom, Select
from rulepack.sparql.updates import EVERYTHING
from rulepack.sparql.writer import Writer, braces, union
from rulepack.terms import PREFIXES

DEFAULT = "DEFAULT"
"""Stands among graphs, which are otherwise written `<iri>`, for a default graph that has no name."""
GENERALIZED = "GENERALIZED"
"""Stands among graphs for the generalized triples: those with a literal as subject, or a blank node as predicate."""

SUBJECT, PREDICATE, OBJECT = (f"<{PREFIXES['rp']}{name}>" for name in ("subject", "predicate", "object"))


def within(graph: str, triples: object) -> str:
    return f"{triples} ." if graph == DEFAULT else f"GRAPH {graph} {{ {triples} }}"


def described(atom: Atom, node: str = "") -> str:
    """Return a generalized triple, which no store can hold, as three ordinary triples that describe it."""
    node = node or f"{OWN_VARIABLE}triple_{atom.serial}"
    return f"{node} {SUBJECT} {atom.subject} ; {PREDICATE} {atom.predicate} ; {OBJECT} {atom.object}"


@dataclass(frozen=True)
class View:
    inputs: tuple[str, ...]
    out: str
    """Where conclusions go. Empty if nothing was inferred."""
    scratch: Callable[[str], str]
    default_dataset: str = ""
    """What USING must name for a pattern without GRAPH to read the true default graph, if anything."""
    helpers: str = ""
    """A graph to use as `hidden`, where that has to outlast the run."""
    masks: Mapping[str, str] = field(default_factory=dict)
    """For an input, a graph of triples that it is read without. Paths ignore the mask."""
    overlaps: bool = False
    """True if `out` may repeat a triple of the inputs, which only a step can cause."""
    barrier: str = ""
    subtracts: bool = False
    """These two are the fields of the store's `Dialect`."""
    is_dataset: bool = False
    """True if a query merges the graphs with FROM, which needs no copy however many they are."""

    @property
    def graphs(self) -> tuple[str, ...]:
        return (*self.inputs, self.out) if self.out else self.inputs

    @property
    def hidden(self) -> str:
        """The graph of what stays out of the result: helper triples, generalized triples, and records of firings."""
        return self.helpers or self.scratch("hidden")

    def home(self, atom: Atom) -> str:
        """Return the graph into which a triple of this kind is concluded."""
        return self.hidden if atom.predicate.startswith(HELPER) else self.out

    def lookup(self, graph: str, atom: Atom) -> str:
        mask = self.masks.get(graph)
        return within(graph, atom) + (f" FILTER NOT EXISTS {{ {within(mask, atom)} }}" if mask else "")

    def pattern(self, atom: Atom, graphs: Sequence[str], once: bool = False, generalized: str = "") -> str:
        """Return a pattern that finds the atom in any of the graphs.

        With `once`, a triple that two graphs hold counts once. `generalized` is a graph of generalized triples to read.
        """
        branches = []
        for position, graph in enumerate(graphs):
            earlier = graphs[:position] if once and (self.overlaps or graph in self.inputs) else ()
            guards = "".join(f" FILTER NOT EXISTS {{ {self.lookup(other, atom)} }}" for other in earlier)
            branches.append(self.lookup(graph, atom) + guards)
        if generalized and not atom.subject[0] == atom.predicate[0] == "<":
            branches.append(within(generalized, described(atom)))
        # A filter would otherwise wait for the end of the group.
        return braces(branches) if len(branches) == 1 and graphs[0] in self.masks else union(branches)

    def dataset(self, keyword: str, text: str, paths: Sequence[tree.Path] = ()) -> str:
        """Return the FROM or USING clauses that the text needs. A path can cross graphs only in the default graph.

        So where there are paths, DEFAULT must be the only graph of the view, or not be among them.
        """
        if self.is_dataset:
            merged = [self.default_dataset if graph == DEFAULT else graph for graph in (*self.graphs, self.hidden)]
        elif paths and DEFAULT not in self.inputs:
            has_helpers = any(name.startswith(HELPER) for path in paths for name in path.route.predicates)
            merged = [*self.graphs, self.hidden] if has_helpers else list(self.graphs)
        elif self.default_dataset and DEFAULT in self.inputs:
            merged = [self.default_dataset]
        else:
            return ""
        own = re.findall(r'(?:"(?:[^"\\\n]|\\.)*")|GRAPH (<[^<>\s]*>)', text)
        named = [graph for graph in dict.fromkeys([*self.graphs, *own, self.helpers]) if graph not in ("", DEFAULT)]
        clauses = [*(f"{keyword} {graph}" for graph in merged), *(f"{keyword} NAMED {graph}" for graph in named)]
        return "".join(f"\n{clause}" for clause in clauses)

    @property
    def writer(self) -> Writer:
        """Looks each atom up in all that the view holds, as in one set of triples."""
        if self.is_dataset:
            return Writer(barrier=self.barrier)
        return Writer(
            lambda atom: self.pattern(atom, [*self.inputs, *filter(None, [self.home(atom)])], True), None, self.barrier
        )

    def query(self, select: Select) -> str:
        return self.writer.query(select, self.dataset("FROM", self.writer.query(select), tree.paths_in(select)))

    @property
    def everything(self) -> str:
        """A single query for all triples of the view, so that their blank nodes join."""
        where = braces([union([within(graph, EVERYTHING) for graph in self.graphs])])
        return f"CONSTRUCT {{ {EVERYTHING} }}{self.dataset('FROM', where)} WHERE {where}"

    def select(self, projection: str, where: str, modifiers: str = "") -> str:
        return f"SELECT {projection}{self.dataset('FROM', where)}\nWHERE {where} {modifiers}".rstrip()
