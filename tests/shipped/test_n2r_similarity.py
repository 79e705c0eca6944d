"""Each measure, seen through instances that have one value each, so that a score is a similarity."""

import json
import random
from datetime import date, timedelta
from itertools import product

import pytest
from rapidfuzz.distance import JaroWinkler, Levenshtein
from textdistance import Jaccard, identity

from tests.shipped.linking import linked, scores

pytestmark = pytest.mark.tier("usual")

ALPHABETS = ["abcde ", "aeéèñç ", "абвгд ", "東京都大阪", 'ab"\\.[$', "ab😀𝒳"]  # noqa: RUF001
REFERENCES = {
    "equal": identity.normalized_similarity,
    "token": Jaccard(qval=None, as_set=True, external=False),
    "q-gram": lambda one, other: Jaccard(qval=3, as_set=True, external=False)(f"##{one}##", f"##{other}##"),
    "jaro-winkler": JaroWinkler.similarity,
    "levenshtein": Levenshtein.normalized_similarity,
}


def texts(chance):
    """Random texts, and misspelt copies of them."""
    originals, copies = [], []
    for alphabet, size in product(ALPHABETS, [(1, 5), (6, 38)]):
        letters = chance.choices(alphabet, k=chance.randint(*size))
        originals.append("".join(letters))
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(letters) + 1)
            letters[at : at + 2] = chance.choice(
                [letters[at : at + 2][::-1], chance.choices(alphabet, k=2), letters[at : at + 1]]
            )
        copies.append("".join(letters))
    return [[" ".join(text.split()) or "a" for text in side] for side in (originals, copies)]


def similarities(ours, theirs, store=None, datatype="string", **options):
    def side(name, values):
        literals = (f"{json.dumps(str(value), ensure_ascii=False)}^^xsd:{datatype}" for value in values)
        return "".join(f":{name}{number} a :C ; :p {literal} .\n" for number, literal in enumerate(literals))

    found = scores(linked("n2r", side("s", ours), side("t", theirs), store, threshold=0, **options))
    return {(ours[int(left[1:])], theirs[int(right[1:])]): score for (left, right), score in found.items()}


def above(cut, measure, ours, theirs):
    found = {pair: score for pair in product(ours, theirs) if round(score := measure(*pair), 9) > cut}
    return pytest.approx(found, abs=1e-6)


@pytest.mark.parametrize("measure", REFERENCES)
def test_equals_the_reference(main_store, measure):
    ours, theirs = texts(random.Random(measure))
    assert similarities(ours, theirs, main_store, similarity=measure, value_threshold=0) == above(
        0, REFERENCES[measure], ours, theirs
    )


@pytest.mark.parametrize(("measure", "cut"), list(product(["jaro-winkler", "levenshtein"], [0.5, 0.67, 0.85])))
def test_blocking_loses_no_pair(main_store, measure, cut):
    ours, theirs = texts(random.Random(cut))
    assert similarities(ours, theirs, main_store, similarity=measure, value_threshold=cut) == above(
        cut, REFERENCES[measure], ours, theirs
    )


@pytest.mark.parametrize("measure", ["q-gram", "jaro-winkler", "levenshtein"])
def test_werner_is_found_just_below_its_score(store, measure):
    score = REFERENCES[measure]("werner", "wernre")
    found = similarities(["Werner"], ["Wernre"], store, similarity=measure, value_threshold=score - 1e-6)
    assert found == {("Werner", "Wernre"): pytest.approx(score)}


def test_long_text_falls_back_to_trigrams_and_says_so():
    one, other = "the quick brown fox jumps over the lazy dog", "the quick brown fox jumps over the dog"
    result = linked("n2r", f':a a :C ; :p "{one}" .', f':b a :C ; :p "{other}" .', similarity="jaro-winkler")
    assert scores(result) == {("a", "b"): pytest.approx(REFERENCES["q-gram"](one, other))}
    assert "more than 40 characters" in result.warnings[0]


def test_numbers_and_dates_are_close(main_store):
    ours, theirs = [0, 100, -50, 7], [0, 95, -60, 50]
    closeness = above(0, lambda a, b: 1 - abs(a - b) / (max(abs(a), abs(b)) or 1), ours, theirs)
    assert similarities(ours, theirs, main_store, "integer", numbers="close", value_threshold=0) == closeness
    ours, theirs = (
        [date(year, 2, 20) + timedelta(days) for year in (1900, 2000) for days in each]
        for each in ((0, -60), (15, 320))
    )
    closeness = above(0, lambda a, b: 1 - abs((a - b).days) / 365, ours, theirs)
    assert similarities(ours, theirs, main_store, "date", dates="close", value_threshold=0) == closeness


@pytest.mark.parametrize(("level", "equal"), [("none", 1), ("case", 2), ("letters", 3)])
def test_normalising(level, equal):
    assert len(similarities(["Café Noir"], ["Café Noir", " café  NOIR", "cafe-noir!"], normalise=level)) == equal
