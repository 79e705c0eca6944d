"""Run records, in PROV-O: what made each result, which graphs are ours, and which run may write to them.

A run takes the token of its result graph from whichever run had it, and each of its writes is conditional on the
token. So a run without one can change nothing, and anybody may clear what it left.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rulepack.errors import RulepackError
from rulepack.sparql import updates
from rulepack.sparql.tokens import Source, splice
from rulepack.sparql.updates import Operation
from rulepack.stores.base import Row, Store, Table
from rulepack.terms import PREFIXES, literal
from rulepack.transactions.batch import Batch, Later

FORMAT = 2
RUNS = "<urn:rulepack:runs>"
SCRATCH = "<urn:rulepack:scratch:"
STATE = "<urn:rulepack:state:"
PASSING = "<urn:rulepack:passing:"
RESERVED = (RUNS, SCRATCH, STATE)


class DisplacedError(RulepackError):
    def __init__(self, graph: str) -> None:
        super().__init__(
            f"another run took over {graph}, so this one stopped without changing it further",
            hint="the newest run into a graph wins; give each its own graph with --into",
        )


def _operations(text: str) -> list[Operation]:
    return updates.read(Source("run record", text, PREFIXES))[0]


def _query(text: str) -> str:
    source = Source("run record", text, PREFIXES)
    return splice(source, source.tokens)


@dataclass(frozen=True)
class Record:
    """The updates and questions about one run's record. `into` is written `<iri>`."""

    id: str
    into: str

    @property
    def run(self) -> str:
        return f"<urn:rulepack:run:{self.id}>"

    @property
    def token(self) -> str:
        return f"{self.into} <{PREFIXES['rp']}token> {self.run}"

    @property
    def generation(self) -> str:
        """Holds while the result graph has what this run made."""
        return f"{self.into} <{PREFIXES['prov']}wasGeneratedBy> {self.run}"

    def writes(self, count: object) -> str:
        return f"{self.run} <{PREFIXES['rp']}writes> {count}"

    def count_write(self, number: int) -> str:
        """Return an operation that counts a write, if the write before it was counted. The first is the claim."""
        before = self.writes(number - 1) if number > 1 else f"{self.run} <{PREFIXES['rp']}into> {self.into}"
        old, new, where = (
            f"{{ GRAPH {RUNS} {{ {t} }} }}" for t in (self.writes(number - 1), self.writes(number), before)
        )
        return f"DELETE {old}\nINSERT {new}\nWHERE {where}"

    def guarded(self, operations: Iterable[Operation], conditions: Sequence[str] = ()) -> list[Operation]:
        triples = " . ".join([self.token, *conditions])
        return [guarded for operation in operations for guarded in operation.only_if(RUNS, triples)]

    def claim(self, facts: Mapping[str, object], used: Iterable[str]) -> list[Operation]:
        """Take the token, provided that the graph is ours or empty."""
        details = "".join(f"\n    rp:{name} {_value(value)} ;" for name, value in facts.items())
        details += "".join(f"\n    prov:used {graph} ;" for graph in used)
        return _operations(f"""
DELETE {{ GRAPH {RUNS} {{ {self.into} rp:token ?earlier }} }}
INSERT {{ GRAPH {RUNS} {{
  {self.into} a rp:Result ; rp:token {self.run} .
  {self.run} a prov:Activity ; rp:formatVersion {FORMAT} ; rp:into {self.into} ;{details}
    rp:status "incomplete" ; prov:startedAtTime ?now .
}} }}
WHERE {{
  BIND (NOW() AS ?now)
  OPTIONAL {{ GRAPH {RUNS} {{ {self.into} rp:token ?earlier }} }}
  FILTER ({_is_ours_or_empty(self.into)})
}}""")

    def forget(self) -> list[Operation]:
        """Remove what is recorded of this very run. A compiled script has one id, however often it is sent."""
        return _operations(f"DELETE WHERE {{ GRAPH {RUNS} {{ {self.run} ?p ?o }} }}")

    def retire(self) -> list[Operation]:
        """Say that the earlier result is no more."""
        return _operations(f"""
DELETE {{ GRAPH {RUNS} {{ {self.into} prov:wasGeneratedBy ?earlier . ?earlier rp:status "complete" }} }}
INSERT {{ GRAPH {RUNS} {{ ?earlier rp:status "replaced" }} }}
WHERE {{ GRAPH {RUNS} {{ {self.into} prov:wasGeneratedBy ?earlier }} FILTER (?earlier != {self.run}) }}""")

    def complete(self, facts: Mapping[str, object]) -> list[Operation]:
        """Record the result and give up the token. Without a count of triples among the facts, the store counts."""
        details = "".join(f" rp:{name} {_value(value)} ;" for name, value in facts.items())
        count = ""
        if "triples" not in facts:
            details += " rp:triples ?triples ;"
            count = f"{{ SELECT (COUNT(*) AS ?triples) {{ GRAPH {self.into} {{ ?s ?p ?o }} }} }} "
        return _operations(f"""
DELETE {{ GRAPH {RUNS} {{ {self.token} . {self.run} rp:status "incomplete" }} }}
INSERT {{ GRAPH {RUNS} {{
  {self.into} prov:wasGeneratedBy {self.run} .
  {self.run} rp:status "complete" ;{details} prov:endedAtTime ?now .
}} }}
WHERE {{ {count}BIND (NOW() AS ?now) }}""")

    def release(self) -> list[Operation]:
        """Give up the token with no result. A graph that holds no earlier one stops being ours."""
        return _operations(f"""
DELETE {{ GRAPH {RUNS} {{ {self.into} a rp:Result . ?state rp:stateOf {self.into} }} }}
WHERE {{
  OPTIONAL {{ GRAPH {RUNS} {{ ?state rp:stateOf {self.into} }} }}
  FILTER NOT EXISTS {{ GRAPH {RUNS} {{ {self.into} prov:wasGeneratedBy ?run }} }}
}} ;
DELETE DATA {{ GRAPH {RUNS} {{ {self.token} }} }}""")

    def erase(self) -> list[Operation]:
        """Remove the records of all finished runs into the graph."""
        return _operations(f"""
DELETE {{ GRAPH {RUNS} {{ {self.into} prov:wasGeneratedBy ?run . ?run ?p ?o }} }}
WHERE {{ GRAPH {RUNS} {{ ?run rp:into {self.into} ; prov:endedAtTime ?end ; ?p ?o }} }}""")

    def note_scratch(self, verb: str, graphs: Iterable[str]) -> list[Operation]:
        """INSERT or DELETE the notes by which a later run finds these graphs."""
        return _notes(verb, [f"{graph} rp:scratchOf {self.run}" for graph in graphs])

    def note_state(self, verb: str, graphs: Iterable[str]) -> list[Operation]:
        return _notes(verb, [f"{graph} rp:stateOf {self.into}" for graph in graphs])

    def empty_result(self, states: Sequence[str]) -> list[Operation]:
        """Drop the result graph and its state graphs."""
        return [*map(updates.drop, [self.into, *states]), *self.note_state("DELETE", states)]

    def holds_token(self, batch: Batch) -> Later[bool]:
        return batch.ask(f"ASK {{ GRAPH {RUNS} {{ {self.token} }} }}")

    def has_ended(self, batch: Batch) -> Later[bool]:
        return batch.ask(_query(f"ASK {{ GRAPH {RUNS} {{ {self.run} prov:endedAtTime ?end }} }}"))

    def earlier_run(self, batch: Batch) -> Later[dict[str, object]]:
        """Ask for the record of the run that made the present result. It is empty if there is no complete result."""
        where = f"GRAPH {RUNS} {{ {self.into} prov:wasGeneratedBy ?run . ?run ?name ?value }}"
        answer = batch.select(_query(f"SELECT ?name ?value {{ {where} }}"))
        return answer.then(
            lambda table: _decoded({row["name"].value.rpartition("#")[2]: row["value"] for row in table.rows})
        )

    def states(self, batch: Batch) -> Later[list[str]]:
        """Ask for the state graphs that belong to the result."""
        answer = batch.select(_query(f"SELECT ?graph {{ GRAPH {RUNS} {{ ?graph rp:stateOf {self.into} }} }}"))
        return answer.then(lambda table: _graphs_in(table, STATE))

    def check_writable(self, batch: Batch) -> Later[None]:
        """Ask whether a run may write the graph. Getting the answer raises an error if it may not."""
        newer = f"GRAPH {RUNS} {{ ?run rp:into {self.into} ; rp:formatVersion ?version }} FILTER (?version > {FORMAT})"
        faults = f"{{ {newer} }} UNION {{ BIND (0 AS ?version) FILTER (!({_is_ours_or_empty(self.into)})) }}"
        return batch.select(_query(f"SELECT ?version {{ {faults} }}")).then(self._refuse_faults)

    def _refuse_faults(self, faults: Table) -> None:
        versions = {row["version"].python() for row in faults.rows}
        if 0 in versions:
            raise RulepackError(
                f"{self.into} holds triples that rulepack did not write, so it will not replace them",
                hint="name a new graph with --into",
            )
        if versions:
            hint = "upgrade rulepack, or name another graph with --into"
            raise RulepackError(f"{self.into} was made by a newer rulepack", hint=hint)

    def is_under_way(self, store: Store) -> bool:
        """True if this run has a record, and no later run has replaced its result."""
        return store.ask(_query(f'ASK {{ GRAPH {RUNS} {{ {self.run} rp:status ?is FILTER (?is != "replaced") }} }}'))

    def is_ours(self, store: Store) -> bool:
        return store.ask(_query(f"ASK {{ GRAPH {RUNS} {{ {self.into} a rp:Result }} }}"))


def _graphs_in(table: Table, prefix: str) -> list[str]:
    """Return the graphs of an answer that have a name of ours. A forged record must not make us drop another one."""
    return [graph for row in table.rows if "graph" in row and (graph := row["graph"].sparql()).startswith(prefix)]


def _is_ours_or_empty(graph: str) -> str:
    return f"EXISTS {{ GRAPH {RUNS} {{ {graph} a rp:Result }} }} || NOT EXISTS {{ GRAPH {graph} {{ ?s ?p ?o }} }}"


def _notes(verb: str, triples: list[str]) -> list[Operation]:
    lines = "".join(f"  {triple} .\n" for triple in triples)
    return _operations(f"{verb} DATA {{ GRAPH {RUNS} {{\n{lines}}} }}") if triples else []


def _value(value: object) -> str:
    return str(literal(value if isinstance(value, str | int | float) else json.dumps(value)))


_HAS_NO_TOKEN = f"FILTER NOT EXISTS {{ GRAPH {RUNS} {{ ?result rp:token ?run }} }}"


@dataclass(frozen=True)
class Leftovers:
    """The scratch graphs and the unfinished records of runs that hold no token."""

    graphs: Sequence[str]
    exist: bool

    def clear(self, store: Store) -> None:
        if not self.exist:
            return
        forget = f"""
DELETE {{ GRAPH {RUNS} {{ ?graph rp:scratchOf ?run }} }}
WHERE {{ VALUES ?graph {{ {" ".join(self.graphs) or RUNS} }} GRAPH {RUNS} {{ ?graph rp:scratchOf ?run }} }} ;
DELETE {{ GRAPH {RUNS} {{ ?run ?p ?o }} }}
WHERE {{ GRAPH {RUNS} {{ ?run rp:status "incomplete" ; ?p ?o }} {_HAS_NO_TOKEN} }}"""
        drops = list(map(updates.drop, self.graphs))
        # Where GraphDB's owl:sameAs has merged nodes, a first DROP can leave triples behind.
        if drops and store.dialect.name == "graphdb":
            store.update(updates.request(drops))
        store.update(updates.request([*drops, *_operations(forget)]))


def leftovers(batch: Batch) -> Later[Leftovers]:
    query = _query(f"""SELECT DISTINCT ?graph {{
      {{ GRAPH {RUNS} {{ ?graph rp:scratchOf ?run }} }} UNION {{ GRAPH {RUNS} {{ ?run rp:status "incomplete" }} }}
      {_HAS_NO_TOKEN} }}""")
    return batch.select(query).then(lambda table: Leftovers(_graphs_in(table, SCRATCH), bool(table.rows)))


def clear_leftovers(store: Store) -> None:
    leftovers(Batch(store)).get().clear(store)


def origins(store: Store, pack: str) -> dict[str, set[str]]:
    """Return each result of a pack with this name, and the hashes that tell where that pack came from."""
    where = f"GRAPH {RUNS} {{ ?run rp:pack {literal(pack)} ; rp:origin ?origin . ?graph prov:wasGeneratedBy ?run }}"
    rows = store.select(_query(f"SELECT ?graph ?origin {{ {where} }}")).rows
    return {str(row["graph"]): set(row["origin"].value.split()) for row in rows}


def results(store: Store) -> dict[str, dict[str, object]]:
    """Return for each result the record of the run that made it, with its id as `run`."""
    where = f"GRAPH {RUNS} {{ ?graph prov:wasGeneratedBy ?run . ?run ?name ?value }}"
    found: dict[str, Row] = {}
    for row in store.select(_query(f"SELECT ?graph ?run ?name ?value {{ {where} }}")).rows:
        record = found.setdefault(str(row["graph"]), {"run": literal(row["run"].value.rpartition(":")[2])})
        record[row["name"].value.rpartition("#")[2]] = row["value"]
    return {graph: _decoded(record) for graph, record in found.items()}


def users_graphs(store: Store, most: int = 0) -> list[str]:
    """Return the named graphs that hold a triple, and are not ours."""
    own = " || ".join(f'STRSTARTS(STR(?graph), "{name[1:].rstrip(">")}")' for name in (*RESERVED, PASSING))
    found = "SELECT DISTINCT ?graph { GRAPH ?graph { ?s ?p ?o } }"
    results = store.select(_query(f"SELECT ?graph {{ GRAPH {RUNS} {{ ?graph a rp:Result }} }}")).rows
    limit = f" LIMIT {most + len(results)}" if most else ""
    rows = store.select(f"SELECT ?graph {{ {{ {found} }} FILTER (isBlank(?graph) || !({own})) }}{limit}").rows
    return sorted(str(row["graph"]) for row in rows if row not in results)


def unfinished(store: Store) -> list[Record]:
    """Return the runs that hold a token. Each was killed, or is still at work."""
    rows = store.select(_query(f"SELECT ?into ?run {{ GRAPH {RUNS} {{ ?into rp:token ?run }} }}")).rows
    return [Record(row["run"].value.rpartition(":")[2], row["into"].sparql()) for row in rows]


def history(store: Store) -> list[dict[str, object]]:
    """Return every record, with the newest first."""
    optional = " ".join(f"OPTIONAL {{ ?run rp:{name} ?{name} }}" for name in ("triples", "seconds", *_JSON_FACTS))
    table = store.select(
        _query(f"""SELECT ?graph ?pack ?status ?started ?triples ?seconds ?inputs ?parameters ?steps ?digest ?run {{
          GRAPH {RUNS} {{
            ?run rp:into ?graph ; rp:pack ?pack ; rp:digest ?digest ; rp:status ?status ; prov:startedAtTime ?started
            {optional}
          }} }} ORDER BY DESC(?started)""")
    )
    return list(map(_decoded, table.rows))


def _decoded(row: Row) -> dict[str, object]:
    return {name: json.loads(term.value) if name in _JSON_FACTS else term.python() for name, term in row.items()}


_JSON_FACTS = ("inputs", "parameters", "steps")
