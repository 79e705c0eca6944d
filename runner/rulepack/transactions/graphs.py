"""The names of one run's graphs. Every graph is written `<iri>`."""

import re
from itertools import count

from rulepack.errors import RulepackError
from rulepack.transactions.records import SCRATCH, STATE, Record


class RunGraphs:
    """Names the result, the state graphs that stay with it, and the scratch graphs. It never touches a store."""

    def __init__(self, record: Record) -> None:
        self.into = record.into
        """The graph that holds the result once it is committed."""
        self.is_in_place = False
        """True if the run writes straight into the result and its state graphs, and not into staged copies."""
        self.states: dict[str, str] = {}
        """The state graphs of the result, each with the graph in which this run builds it."""
        self._prefix = f"{SCRATCH}{record.id}:"
        self._numbers = count(1)

    @property
    def out(self) -> str:
        """The graph in which this run builds its result."""
        return self.into if self.is_in_place else self.scratch("result")

    def scratch(self, name: str) -> str:
        if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
            raise RulepackError(f"{name!r} cannot name a graph", hint="use letters, digits, _ and -")
        return f"{self._prefix}{name}>"

    def new_prefix(self, owner: str) -> str:
        """Return a start for names of scratch graphs that nothing else in this run has, such as `call3.`."""
        return f"{owner}{next(self._numbers)}."

    def is_scratch(self, graph: str, prefix: str = "") -> bool:
        """True if the graph is a scratch graph of this run, and its name starts with the prefix."""
        return graph.startswith(self._prefix + prefix)

    def state(self, name: str) -> str:
        """Return the graph in which this run builds a state graph, which the commit will then keep."""
        staged, kept = self.scratch(f"state.{name}"), self.kept_state(name)
        return self.states.setdefault(kept, kept if self.is_in_place else staged)

    def kept_state(self, name: str) -> str:
        """Return the name that a state graph has between runs."""
        return f"{STATE}{name}:{self.into[1:]}"

    def lasting(self, graph: str, into: str = "") -> str:
        """Return the name that a graph has after the commit. `into` renames the result, for a compiled script."""
        kept = ({self.out: self.into} | {staged: kept for kept, staged in self.states.items()}).get(graph, graph)
        return kept.replace(self.into[1:], into[1:]) if into else kept

    def note_commit(self) -> None:
        """Name the committed graphs from now on."""
        self.is_in_place, self.states = True, {kept: kept for kept in self.states}
