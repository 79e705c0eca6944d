"""The baseline for linking: character trigrams, TF-IDF, a cosine over 0.5, mutual best."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pyoxigraph import Literal

from rulepack.files import Document

Vector = dict[str, float]
_LEAST = 0.5
_UNINDEXED = 0.35
"""The length of a vector's commonest trigrams that stay out of the index. They add no more than this to a cosine."""


def f1(parts: Mapping[str, Sequence[Document]]) -> float:
    """It is told the classes of the gold. In a source with no target, all pairs over the cut are links.

    Where long texts keep every pair of two sources under the cut, it does without one, as its user would.
    """
    gold = {(str(s), str(o)) for document in parts["gold"] for s, _, o in document.triples()}
    if parts["target"]:
        sides = [_texts(parts[side], {pair[end] for pair in gold}) for end, side in enumerate(("source", "target"))]
        ours, theirs = _vectors(*sides)
        links = _mutual_best(dict(_cosines(ours, theirs)) or dict(_cosines(ours, theirs, least=0)))
    else:
        [records] = _vectors(_texts(parts["source"], {one for one, _ in gold}))
        links = {(one, other) for (one, other), _ in _cosines(records, records) if one < other}
        gold = {(min(pair), max(pair)) for pair in gold}
    return 2 * len(links & gold) / (len(links) + len(gold))


def _texts(documents: Sequence[Document], examples: set[str]) -> dict[str, list[str]]:
    """For each node of the examples' classes, its literals and those up to two steps away."""
    literals, neighbours, classes = defaultdict(list), defaultdict(set), defaultdict(set)
    for subject, predicate, value in (triple for document in documents for triple in document.triples()):
        if isinstance(value, Literal):
            literals[str(subject)].append(value.value.lower())
        else:
            (classes if predicate.value.endswith("#type") else neighbours)[str(subject)].add(str(value))
    wanted, texts = {kind for node in examples for kind in classes[node]}, {}
    for node in {*literals, *neighbours}:
        if not wanted or wanted & classes[node]:
            near = {node}
            for _ in range(2):
                near |= {far for each in near for far in neighbours.get(each, ())}
            texts[node] = [text for each in near for text in literals.get(each, ())]
    return texts


def _vectors(*sides: dict[str, list[str]]) -> list[dict[str, Vector]]:
    """Of length 1, with the commonest trigrams first."""
    counted = [{node: Counter(_trigrams(texts)) for node, texts in side.items()} for side in sides]
    holders, size = Counter(g for side in counted for grams in side.values() for g in grams), sum(map(len, sides))
    rarity = {gram: 1 + math.log((1 + size) / (1 + count)) for gram, count in holders.items()}

    def vector(grams: Counter[str]) -> Vector:
        length = math.hypot(*(count * rarity[gram] for gram, count in grams.items()))
        return {gram: grams[gram] * rarity[gram] / length for gram in sorted(grams, key=rarity.__getitem__)}

    return [{node: vector(grams) for node, grams in side.items()} for side in counted]


def _trigrams(texts: list[str]) -> Iterator[str]:
    for word in (f" {word} " for text in texts for word in text.split()):
        yield from (word[at : at + 3] for at in range(len(word) - 2))


def _cosines(
    ours: dict[str, Vector], theirs: dict[str, Vector], least: float = _LEAST
) -> Iterator[tuple[tuple[str, str], float]]:
    index: dict[str, list[tuple[int, float]]] = defaultdict(list)
    names, rests = list(theirs), []
    for number, vector in enumerate(theirs.values()):
        square, rest = 0.0, {}
        for gram, weight in vector.items():
            if (square := square + weight**2) <= _UNINDEXED**2:
                rest[gram] = weight
            else:
                index[gram].append((number, weight))
        rests.append(rest)
    for one, vector in ours.items():
        sums: dict[int, float] = defaultdict(float)
        for gram, weight in vector.items():
            for number, other in index.get(gram, ()):
                sums[number] += weight * other
        for number, part in sums.items():
            if part > least - _UNINDEXED:
                cosine = part + sum(weight * vector.get(gram, 0) for gram, weight in rests[number].items())
                if cosine > least:
                    yield (one, names[number]), round(cosine, 9)


def _mutual_best(cosines: dict[tuple[str, str], float]) -> set[tuple[str, str]]:
    best: list[dict[str, tuple[str, str]]] = [{}, {}]
    for pair in sorted(cosines, key=lambda pair: (cosines[pair], pair)):
        best[0][pair[0]] = best[1][pair[1]] = pair
    return set(best[0].values()) & set(best[1].values())
