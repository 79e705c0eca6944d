"""The same data under random names and in a random order, so that neither can give the answer away."""

import random

from pyoxigraph import NamedNode, Triple

from rulepack.files import Document

_ONTOLOGY = ("#type", "#subClassOf", "#subPropertyOf", "#domain", "#range", "#inverseOf")


def disguised(folder, seed=0):
    """The source, target and gold of a linking set, as lists of documents."""
    chance = random.Random(seed)
    parts = {
        name: [list(Document.open(path).triples()) for path in sorted(folder.glob(f"{name}*"))]
        for name in ("source", "target", "gold")
    }
    triples = [triple for files in parts.values() for found in files for triple in found]
    vocabulary = {triple.predicate for triple in triples}
    vocabulary |= {triple.object for triple in triples if triple.predicate.value.endswith(_ONTOLOGY)}
    vocabulary |= {triple.subject for triple in triples if triple.predicate.value.endswith(_ONTOLOGY[1:])}
    names = {}

    def renamed(term):
        if not isinstance(term, NamedNode) or term in vocabulary or term.value.startswith("http://www.w3.org/"):
            return term
        return names.setdefault(term, NamedNode(f"urn:node:{chance.getrandbits(64):x}"))

    def document(found):
        shuffled = [Triple(renamed(s), p, renamed(o)) for s, p, o in chance.sample(found, len(found))]
        return Document.from_triples(folder.name, lambda: shuffled)

    return {name: list(map(document, files)) for name, files in parts.items()}
