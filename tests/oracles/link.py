"""What link's groups must be, and how far two texts agree."""

import math
from collections import Counter
from itertools import combinations, product
from statistics import mean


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


def cosines(texts):
    """Of each two long texts of one source."""
    words = {name: set(text.split()) for name, text in texts.items()}
    holders = Counter(word for each in words.values() for word in each)
    weights = {w: math.log(1 + len(texts) / (max(n - 2, 0) + 0.5)) * min(n, 2) / 2 for w, n in holders.items()}

    def dot(one, other):
        return sum(weights[word] ** 2 for word in words[one] & words[other])

    return {frozenset((a, b)): dot(a, b) / math.sqrt(dot(a, a) * dot(b, b)) for a, b in combinations(texts, 2)}


def groups(scores, cosine, threshold=0.5):
    """The groups of duplicates, from the scores of some pairs and the cosines of all. Pairs are frozensets."""

    def between(one, other, numbers):
        return [numbers[pair] for pair in map(frozenset, product(one, other)) if pair in numbers]

    def liking(one, other):
        scored, pairs = between(one, other, scores), len(one) * len(other)
        if max(scored, default=0) <= threshold:
            return 0
        average, alike = sum(scored) / max(len(scored), min(len(one), len(other))), mean(between(one, other, cosine))
        looser = min(mean(between(group, group, cosine) or [0]) for group in (one, other))
        is_likely = average > threshold * (1 / 5 + (2 / 3 - 1 / 5) * len(scored) / pairs)
        return (average / 2 + alike) * (is_likely and (alike >= 0.55 * looser or sum(scored) > threshold * pairs))

    found = {frozenset([name]) for pair, score in scores.items() if score > threshold for name in pair}
    while True:
        likings = {one: {other: liking(one, other) for other in found - {one}} for one in found}
        best = {one: max(liked, key=liked.get) for one, liked in likings.items() if any(liked.values())}
        merged = {}
        for one, first in best.items():
            second = best[first]
            may_join = one == second or likings[one][second] or (len(one) == 1 and not between(one, second, scores))
            if best[second] == first and may_join:
                merged.setdefault(first | second, []).append(one)
        if not merged:
            return {group for group in found if len(group) > 1}
        for parts in merged.values():
            found = found - set(parts) | {frozenset().union(*parts)}
