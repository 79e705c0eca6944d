"""The terms that release notes must name, from two sets of triples."""

from tests.graphs import term

TYPE = term("rdf:type")
_DECLARATIONS = "rdfs:Class owl:Class rdf:Property owl:ObjectProperty owl:DatatypeProperty owl:AnnotationProperty"
_DECLARING = set(map(term, _DECLARATIONS.split()))
_SUPERSEDED = term("schema:supersededBy")


def only_in(version, other):
    """The terms that it alone describes, declares, or has as a predicate, a type or a declared term."""
    described = _subjects(version) - _subjects(other)
    declared = _declared(version) - {s for s, p, _ in other if p == TYPE}
    own = [_properties(version) - _properties(other), _classes(version) - _classes(other)]
    used = {name for names in own for name in names if not name.startswith("<http://www.w3.org/")}
    return {name for name in described | declared | used if name[0] == "<"}


def deprecated(version):
    flagged = {s for s, p, o in version if p == term("owl:deprecated") and o.startswith('"true"')}
    return flagged | {s for s, p, _ in version if p == _SUPERSEDED}


def labels(version, name):
    return {o[1 : o.rindex('"')] for s, p, o in version if s == name and p == term("rdfs:label")}


def _subjects(version):
    return {s for s, _, _ in version}


def _declared(version, ending=""):
    return {s for s, p, o in version if p == TYPE and o in _DECLARING and o.endswith(ending)}


def _classes(version):
    return {o for _, p, o in version if p == TYPE} | _declared(version, "Class>")


def _properties(version):
    return {p for _, p, _ in version} | _declared(version, "Property>")
