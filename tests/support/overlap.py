"""A linking set cut down, so that only a share of each side is in the other."""

import random
from collections import defaultdict

from pyoxigraph import NamedNode

from rulepack.files import Document


def cut(parts, share, seed=0):
    """Of each other true pair, one end goes, with all that only it points to. The sides lose in turn."""
    gold = sorted((triple for document in parts["gold"] for triple in document.triples()), key=str)
    random.Random(seed).shuffle(gold)
    kept = round(len(gold) * share / (2 - share))
    gone = {"source": {t.subject for t in gold[kept::2]}, "target": {t.object for t in gold[kept + 1 :: 2]}}
    found = {side: _without([t for each in parts[side] for t in each.triples()], gone[side]) for side in gone}
    found["gold"] = gold[:kept]
    return {role: [Document.from_triples(role, triples.copy)] for role, triples in found.items()}


def _without(triples, gone):
    owners = defaultdict(set)
    for subject, predicate, value in triples:
        if isinstance(value, NamedNode) and not predicate.value.startswith("http://www.w3.org/"):
            owners[value].add(subject)
    while orphans := {node for node, above in owners.items() if above <= gone} - gone:
        gone = gone | orphans
    return [triple for triple in triples if triple.subject not in gone]
