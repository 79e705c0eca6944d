"""What link's groups must be, whatever the scores, and how far two texts agree."""

import math
from itertools import combinations


def closure(pairs):
    """Every pair that a chain of these joins."""
    groups = []
    for pair in map(set, pairs):
        touched = [group for group in groups if group & pair]
        groups = [group for group in groups if group not in touched] + [pair.union(*touched)]
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def shares(source, target):
    """For two sides of one long text an entity, the share of each source's words, by weight, that each target has."""
    sides = [{name: set(text.split()) for name, text in side.items()} for side in (source, target)]

    def weight(word):
        ours, theirs = (sum(word in words for words in side.values()) for side in sides)
        rarity = math.log(1 + (len(source) + len(target)) / (max(ours + theirs - 2, 0) + 0.5))
        return rarity if ours and theirs else rarity / 2

    return {
        (one, other): sum(map(weight, words & others)) / sum(map(weight, words))
        for one, words in sides[0].items()
        for other, others in sides[1].items()
    }
