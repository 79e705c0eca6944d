"""Two generated registers of the same people, in different vocabularies. The second has gaps and typing errors."""

import random
from itertools import accumulate

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def word(chance):
    return "".join(chance.choice("bdfgklmnprstvz") + chance.choice("aeiou") for _ in range(4))


def registers(size, seed=0, copies=1, overlap=0.9):
    """The source, the target and the gold as lines of N-Triples. A share of each side is in the other."""
    chance = random.Random(seed)

    def vocabulary(count):
        """Draws words by Zipf's law, from a list that does not grow with the size."""
        words = [word(chance) for _ in range(count)]
        weights = list(accumulate(1 / (rank + 10) for rank in range(count)))
        return lambda: chance.choices(words, cum_weights=weights)[0]

    def spoilt(text):
        at = chance.randrange(len(text) - 1)
        return chance.choices([text, "", text[:at] + text[at + 1] + text[at] + text[at + 2 :]], [85, 5, 10])[0]

    def record(name, kind, properties, values):
        facts = (
            f'{name} <urn:{kind}:{each}> "{value}" .\n' for each, value in zip(properties.split(), values, strict=True)
        )
        return [f"{name} {TYPE} <urn:{kind}> .\n", *facts]

    draws = [*map(vocabulary, (2000, 20000, 5000, 1000)), lambda: str(chance.randrange(10**7, 10**8))]
    source, target, gold = [], [], []
    alone = size - round(size * overlap)
    for number in range(size + alone):
        values, left = [draw() for draw in draws], f"<urn:source:{number}>"
        if number < size:
            source += record(left, "person", "given family street town phone", values)
        for copy in range(copies if number >= alone else 0):
            right = f"<urn:target:{number}:{copy}>"
            target += record(right, "client", "first last road city tel", map(spoilt, values))
            gold += [f"{left} {SAME_AS} {right} .\n"] * (number < size)
    return source, target, gold
