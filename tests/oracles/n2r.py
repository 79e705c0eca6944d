"""The equations of N2R-Part in plain Python, over all pairs, for ontologies that declare every domain and range."""

import operator
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product


@dataclass
class Side:
    """A slot is a property, or `^property` for a relation read backwards. An attribute's range is None."""

    parents: dict[str, str]
    properties: dict[str, tuple[str, str | None]]
    keys: list[tuple[str, frozenset[str]]] = field(default_factory=list)
    types: set[tuple[str, str]] = field(default_factory=set)
    facts: set[tuple[str, str, str]] = field(default_factory=set)

    def ancestors(self, name):
        return {name} | (self.ancestors(self.parents[name]) if name in self.parents else set())

    def slots(self):
        backwards = {f"^{name}": (end, start) for name, (start, end) in self.properties.items() if end}
        return self.properties | backwards

    def saturated(self):
        """The classes of each instance, and the values of each of its slots."""
        classes, values = defaultdict(set), defaultdict(set)
        for instance, name in self.types:
            classes[instance] |= self.ancestors(name)
        for instance, name, value in self.facts:
            start, end = self.properties[name]
            classes[instance] |= self.ancestors(start)
            values[instance, name].add(value)
            if end:
                classes[value] |= self.ancestors(end)
                values[value, f"^{name}"].add(instance)
        return dict(classes), values


class Equations:
    """`classes` and `properties` are the equivalent pairs. Literals are similar if equal."""

    def __init__(self, source, target, classes, properties, alpha):
        self.alpha = alpha
        self.slots, self.other_slots = source.slots(), target.slots()
        (self.classes, self.values), (self.other_classes, self.other_values) = source.saturated(), target.saturated()
        self.under = {*source.parents.items(), *target.parents.items(), *classes, *((b, a) for a, b in classes)}
        while more := {(a, d) for (a, b), (c, d) in product(self.under, repeat=2) if b == c} - self.under:
            self.under |= more
        self.mapped = {*properties, *((f"^{a}", f"^{b}") for a, b in properties if f"^{a}" in self.slots)}
        self.unmapped = [
            (one, other)
            for one, other in product(self.slots, self.other_slots)
            if all(one != a and other != b for a, b in self.mapped)
            and all(map(self.related, self.slots[one], self.other_slots[other]))
        ]
        self.keys = [
            (name, other_name, {(a, b) for a, b in self.mapped if a in key or b in other_key})
            for (name, key), (other_name, other_key) in product(source.keys, target.keys)
            if self.related(name, other_name)
            and key <= {a for a, _ in self.mapped}
            and other_key <= {b for _, b in self.mapped}
        ]
        self.keys = [
            (name, other_name, parts)
            for name, other_name, parts in self.keys
            if not any(
                fewer < parts and a in source.ancestors(name) and b in target.ancestors(other_name)
                for a, b, fewer in self.keys
            )
        ]

    def related(self, one, other):
        return one == other or (one, other) in self.under or (other, one) in self.under

    def solve(self, epsilon=0.001):
        pairs = [
            (left, right)
            for left, right in product(self.classes, self.other_classes)
            if any(self.related(*both) for both in product(self.classes[left], self.other_classes[right]))
        ]
        scores = dict.fromkeys(pairs, 0.0)
        for _ in range(500):
            last, scores = scores, {pair: round(self.score(*pair, scores), 9) for pair in pairs}
            if all(abs(scores[pair] - last[pair]) < epsilon for pair in pairs):
                break
        return {pair: score for pair, score in scores.items() if score > 0}

    def score(self, left, right, last):
        def compare(one, other):
            """SSim and NbVP."""
            ours, theirs = self.values[left, one], self.other_values[right, other]
            similar = (lambda a, b: last.get((a, b), 0)) if self.slots[one][1] else operator.eq
            total = sum(max((similar(a, b) for b in theirs), default=0) for a in ours)
            return total, max(len(ours), len(theirs), 1)

        def ratio(one, other):
            total, count = compare(one, other)
            return total / count

        mapped = [value for match in self.mapped if (value := ratio(*match)) > 0]
        ours = sum(start in self.classes[left] for start, _ in self.slots.values())
        theirs = sum(start in self.other_classes[right] for start, _ in self.other_slots.values())
        nbp = max(min(ours, theirs), len(mapped), 1)
        unmapped = kept = 0
        for is_relation in (False, True):
            terms = {match: compare(*match) for match in self.unmapped if bool(self.slots[match[0]][1]) == is_relation}
            if terms := {match: term for match, term in terms.items() if term[0] > 0}:
                k = len({one for one, _ in terms})
                unmapped += k / nbp * sum(s for s, _ in terms.values()) / sum(n for _, n in terms.values())
                kept += k
        unmapped *= min(1, (nbp - len(mapped)) / kept) if kept else 0
        keys = [
            sum(ratio(*match) for match in parts) / len(parts)
            for name, other_name, parts in self.keys
            if name in self.classes[left] and other_name in self.other_classes[right]
            if all(self.values[left, one] and self.other_values[right, other] for one, other in parts)
        ]
        return max([sum(mapped) / nbp + self.alpha * unmapped, *keys])
