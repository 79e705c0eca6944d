"""What link's groups must be, whatever the scores."""

from itertools import combinations


def closure(pairs):
    """Every pair that a chain of these joins."""
    groups = []
    for pair in map(set, pairs):
        touched = [group for group in groups if group & pair]
        groups = [group for group in groups if group not in touched] + [pair.union(*touched)]
    return {pair for group in groups for pair in combinations(sorted(group), 2)}
