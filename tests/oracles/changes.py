"""Algorithm 1 of Mercier et al., line by line, on sets of triples with no blank node."""

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_ABOVE = {"Class": ("Typing", "SchemaElement"), "Property": ("SchemaElement",)}


def classify(old, new):
    """For each changed triple, the local names of its classes and the instances that it brings or takes away."""
    added = _populate(new - old, old, "Added", "InstanceDescriptionEnrichment")
    return added | _populate(old - new, new, "Deleted", "InstanceDescriptionImpoverishment")


def _populate(changes, other, word, described):
    known = {s for s, _, _ in other} | {o for _, _, o in other}
    types, properties = {o for _, p, o in other if p == TYPE}, {p for _, p, _ in other}
    found = {}
    for subject, predicate, value in changes:
        kinds, instances = {"Statement"}, set()
        if predicate == TYPE:
            kinds.add("Typing" if value in types else "Class")
        elif not value.startswith('"') and value not in known:
            kinds.add("Instance")
            instances.add(value)
        elif not value.startswith('"'):
            kinds.add(described)
        if subject not in known:
            kinds.add("Instance")
            instances.add(subject)
        else:
            kinds.add(described)
        if predicate not in properties:
            kinds.add("Property")
        kinds |= {above for kind in kinds for above in _ABOVE.get(kind, ())}
        classes = {kind if kind == described else word + kind for kind in kinds}
        found[subject, predicate, value] = (classes | {"DataModification"}, instances)
    return found
