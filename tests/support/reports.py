"""SHACL validation reports, in forms that can be compared."""

from collections import Counter, defaultdict

from pyoxigraph import BlankNode, CanonicalizationAlgorithm, Dataset, Literal, NamedNode, Quad

from rulepack.terms import PREFIXES

SH, RDF = PREFIXES["sh"], PREFIXES["rdf"]
PARTS = ("focusNode", "resultPath", "value", "sourceShape", "sourceConstraintComponent", "resultSeverity")


class Index:
    def __init__(self, triples):
        self.values = defaultdict(list)
        for triple in triples:
            self.values[triple.subject, triple.predicate.value].append(triple.object)

    def all(self, node, predicate):
        return self.values.get((node, predicate), [])

    def one(self, node, predicate):
        return next(iter(self.all(node, predicate)), None)

    def having(self, predicate):
        return [node for node, own in self.values if own == predicate]

    def path(self, node):
        """A path as text, so that it does not matter which results share its nodes."""
        if not isinstance(node, BlankNode):
            return str(node)
        names = [RDF + "first", RDF + "rest", *(SH + name for name in ("inversePath", "alternativePath"))]
        names += [SH + name for name in ("zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")]
        parts = (f"{name.split('#')[1]} {self.path(own)}" for name in names for own in self.all(node, name))
        return f"[{' '.join(parts)}]"

    def results(self):
        """Each result as a mapping from its properties' local names."""
        [report] = self.having(SH + "conforms")
        for result in self.all(report, SH + "result"):
            found = {name: own for name in (*PARTS, "sourceConstraint") if (own := self.one(result, SH + name))}
            found |= {"resultPath": Literal(self.path(found["resultPath"]))} if "resultPath" in found else {}
            yield found | {"resultMessage": self.all(result, SH + "resultMessage")}


def counted(triples):
    """How often each result occurs. All blank nodes look alike."""
    rows = ([result.get(name) for name in PARTS] for result in Index(triples).results())
    return Counter(tuple("[]" if isinstance(own, BlankNode) else str(own or "") for own in row) for row in rows)


def canonical(index, messages):
    """Equal for reports that differ only in the labels of blank nodes, and in messages other than these."""
    [report] = index.having(SH + "conforms")
    quads = [Quad(report, NamedNode(SH + "conforms"), index.one(report, SH + "conforms"))]
    for result in index.results():
        node, kept = BlankNode(), [own for own in result.pop("resultMessage") if own in messages]
        pairs = [*result.items(), *(("resultMessage", own) for own in kept)]
        quads += [Quad(node, NamedNode(SH + name), value) for name, value in pairs]
    dataset = Dataset(quads)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))
