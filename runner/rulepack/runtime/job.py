"""What a command was asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256

from rulepack.errors import RulepackError
from rulepack.evaluate.progress import Progress
from rulepack.files import Document
from rulepack.packs.model import Pack
from rulepack.packs.parameters import to_json
from rulepack.runtime import inputs
from rulepack.runtime.inputs import Given
from rulepack.stores.vendors import is_builtin_graph
from rulepack.terms import PREFIXES
from rulepack.transactions.records import PASSING, RESERVED

MAX_ROUNDS = 10_000


@dataclass(frozen=True)
class Job:
    pack: Pack
    inputs: Mapping[str, Sequence[Given]]
    parameters: Mapping[str, object]
    progress: Progress = field(default_factory=Progress)
    max_rounds: int = MAX_ROUNDS
    allows_outside: bool = False
    checking: bool = False
    batch: int | None = None
    language: str = ""
    """The tags of the languages in which to show labels, joined by commas."""
    stated_prefixes: Mapping[str, str] = field(default_factory=dict)
    passing: str = ""
    """A name for `passing_graph`, in place of the one that is derived from the job."""

    def __post_init__(self) -> None:
        for _, error in self.pack.unread:
            raise error
        for name, wanted in self.pack.inputs.items():
            if not self.inputs[name] and not wanted.optional:
                hint = "give a file, the IRI of a graph in the store, `default` for its default graph, or `all`"
                raise RulepackError(f"{self.pack.name} needs its input {name}", hint=hint)
        if self.max_rounds < 1:
            raise RulepackError(f"--max-rounds must be at least 1, not {self.max_rounds}")
        if self.batch is not None and self.batch < 1:
            raise RulepackError(f"--batch must be at least 1, not {self.batch}")

    @property
    def sources(self) -> list[Given]:
        return [given for sources in self.inputs.values() for given in sources]

    @property
    def facts(self) -> dict[str, object]:
        """What the run's record says of the job."""
        return {
            "pack": self.pack.name,
            "digest": self.pack.digest,
            "inputs": {name: list(map(inputs.label, sources)) for name, sources in self.inputs.items()},
            "parameters": {name: to_json(value) for name, value in self.parameters.items()},
        }

    @property
    def documents(self) -> list[Document]:
        return [given for given in self.sources if isinstance(given, Document)]

    @property
    def prefixes(self) -> dict[str, str]:
        """For writing terms as the user's files do."""
        return PREFIXES | {name: iri for document in self.documents for name, iri in document.prefixes().items()}

    def prefixes_with(self, others: Mapping[str, str], known: Mapping[str, str] = PREFIXES) -> dict[str, str]:
        """Merge the `known` prefixes, the pack's, the `others`, the files' and the user's.

        A later prefix replaces an earlier one with the same name or namespace. If a file's namespace loses its name in
        this way, it is named after its input.
        """
        found: dict[str, str] = {}
        declared = (document.prefixes() for document in self.documents)
        for more in (known, self.pack.prefixes, others, *declared, self.stated_prefixes):
            namespaces = {iri for name, iri in more.items() if name}
            found = {name: iri for name, iri in found.items() if iri not in namespaces} | dict(more)
        for role, sources in self.inputs.items():
            for name, iri in (pair for own in sources if isinstance(own, Document) for pair in own.prefixes().items()):
                if iri not in found.values():
                    found.setdefault(f"{role}-{name}".rstrip("-"), iri)
        return found

    @property
    def passing_graph(self) -> str:
        """Where to work when no result is kept. The same job gets the same one, and so clears up after a kill."""
        return self.passing or f"{PASSING}{sha256(repr(self.facts).encode()).hexdigest()[:16]}>"

    def result_graph(self, into: str | None) -> str:
        if into == "default":
            raise RulepackError("a result cannot go into the default graph", hint="give --into the IRI of a new graph")
        graph = inputs.graph_name(into or self.pack.graph)
        if graph.startswith(RESERVED) or is_builtin_graph(graph[1:-1]):
            raise RulepackError(f"{graph} is reserved, and cannot hold a result", hint="name another with --into")
        return graph
