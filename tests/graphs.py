"""Small graphs for tests, as sets of triples of N-Triples terms."""

import pyoxigraph
from pyoxigraph import CanonicalizationAlgorithm, Dataset, RdfFormat

import rulepack
from rulepack.files import Document
from rulepack.terms import PREFIXES

EX = "http://example.org/"
_KNOWN = {"": EX} | PREFIXES
PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in _KNOWN.items())


def term(name):
    """A prefixed name in full; literals and blank nodes stay as they are."""
    prefix, _, local = name.partition(":")
    return f"<{_KNOWN[prefix]}{local}>" if prefix in _KNOWN else name


def _parsed(turtle):
    return [quad.triple for quad in pyoxigraph.parse(PROLOGUE + turtle, RdfFormat.TURTLE)]


def as_text(graph):
    return graph if isinstance(graph, str) else "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(graph))


def as_set(found):
    return {tuple(map(str, triple)) for triple in found}


def triples(turtle):
    return as_set(_parsed(turtle))


def document(graph):
    """An input, from Turtle without its prefixes or from a set of triples."""
    return Document.from_triples("test data", lambda: _parsed(as_text(graph)))


def canonical(graph):
    """Equal for graphs that differ only in the labels of their blank nodes."""
    dataset = Dataset(pyoxigraph.Quad(*triple) for triple in _parsed(as_text(graph)))
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return as_set(quad.triple for quad in dataset)


def put(store, name, graph):
    """Add triples to a named graph, or to the default graph if the name is `default`."""
    body = as_text(graph) if name == "default" else f"GRAPH <{name}> {{ {as_text(graph)} }}"
    store.update(f"{PROLOGUE} INSERT DATA {{ {body} }}")


def contents(store, *names):
    """The triples of these graphs, with blank nodes that join."""
    where = " UNION ".join(f"{{ GRAPH <{name}> {{ ?s ?p ?o }} }}" for name in names)
    return as_set(store.construct(f"CONSTRUCT {{ ?s ?p ?o }} WHERE {{ {where} }}"))


def snapshot(store):
    """Every named graph that holds a triple."""
    return {name: canonical(found) for name in store.graphs() if (found := contents(store, name))}


def inferred(pack, graph, store=None, **options):
    """The result of a pack on one input."""
    return as_set(rulepack.run(pack, document(graph), store=store, **options)._fetch())


def send_by_hand(files, store):
    """Send compiled files as their names say."""
    for name in sorted(name for name in files if name.endswith(".ru")):
        count, counts = files.get(name.replace(".repeat.ru", ".count.rq")), []
        store.update(files[name])
        while name.endswith(".repeat.ru") and (len(counts) < 2 or counts[-1] != counts[-2]):
            if counts:
                store.update(files[name])
            counts.append(store.select(count).rows[0]["triples"].value)


def write_pack(folder, files):
    """A pack from the text of its files. SPARQL files get the usual prefixes, on their first line."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        prologue = PROLOGUE.replace("\n", " ") + "\n" if name.endswith((".rq", ".ru", ".ttl", ".rq.j2")) else ""
        (folder / name).write_text(prologue + text, encoding="utf-8")
    return folder
