"""A source that is searched for duplicates."""

import random
from itertools import combinations

import pytest

import rulepack
from tests.graphs import EX
from tests.oracles import link as oracle
from tests.shipped.linking import linked, scores
from tests.support import scaled
from tests.support.people import word

pytestmark = pytest.mark.tier("usual")


def records(sizes, seed=0):
    """Turtle with a group of each size, and the names of each group. Every second copy has a note of its own."""
    chance, lines, groups = random.Random(seed), [], []
    for number, size in enumerate(sizes):
        facts = f':name "{word(chance)} {word(chance)}" ; :street "{word(chance)} Road" ; :town "{word(chance)}"'
        groups.append([f"r{number}_{copy}" for copy in range(size)])
        for copy, name in enumerate(groups[-1]):
            lines.append(f":{name} {facts} " + f'; :note "{word(chance)}" ' * (copy % 2) + ".")
    return "\n".join(lines), groups


def test_every_pair_of_a_group_is_linked(store):
    text, groups = records([12, 3, 2, *[1] * 12])
    result = linked("link", text, text, store)
    assert set(scores(result)) == pairs_of(groups)
    assert result.summary["groups"] == 3


@pytest.mark.tier("full")
@pytest.mark.parametrize(("seed", "match"), [(0, "best"), (1, "all"), (2, "best")])
def test_a_rejected_pair_is_never_joined(seed, match):
    text, groups = records([6, 5, 2, *[1] * 10], seed)
    chance = random.Random(seed)
    rejected = [chance.sample(group, 2) for group in (groups[0], *groups[:3])]
    accepted = (groups[3][0], groups[4][0])
    decisions = "".join(f":{one} owl:differentFrom :{other} ." for one, other in rejected)
    found = set(
        scores(linked("link", text, text, decisions=decisions + ":{} owl:sameAs :{} .".format(*accepted), match=match))
    )
    assert found == oracle.closure(found)
    assert not found & {tuple(sorted(pair)) for pair in rejected}
    assert accepted in found
    assert len(found) > 8


def test_an_accepted_chain_between_rejected_ends_is_refused():
    text, _ = records([3])
    decisions = ":r0_0 owl:sameAs :r0_1 . :r0_2 owl:sameAs :r0_1 . :r0_0 owl:differentFrom :r0_2 ."
    with pytest.raises(rulepack.RulepackError, match="accept a chain"):
        linked("link", text, text, decisions=decisions)


def test_fields_that_duplicates_agree_on_keep_a_household_apart():
    chance, lines = random.Random(0), []
    for home in range(40):
        facts = f':family "{word(chance)}" ; :street "{word(chance)} Road" ; :town "{word(chance)}"'
        people = [f':given "{word(chance)}" ; :number "{chance.randrange(10**9)}"' for _ in "xy"]
        pair = people if home < 10 else people[:1] * (2 if home < 25 else 1)
        lines += [f":h{home}{key} {facts} ; {own} ." for key, own in zip("xy", pair, strict=False)]
    text = "".join(lines)
    assert set(scores(linked("link", text, text))) == {(f"h{home}x", f"h{home}y") for home in range(10, 25)}


@pytest.mark.tier("full")
def test_names_change_no_score_and_no_group():
    """Some records lie halfway between two others, and there are more than seeds are drawn."""
    chance = random.Random(0)
    words = [word(chance) for _ in range(150)]
    texts = [chance.sample(words, 6) for _ in range(60)]
    texts += [[*text[:4], *chance.sample(words, 2)] for text in texts * 3]
    texts += [one[:3] + other[:3] for one, other in zip(texts[:30], texts[30:60], strict=True)]

    def found(names):
        text = "".join(f':{name} :text "{" ".join(each)}" .' for name, each in zip(names, texts, strict=True))
        return {frozenset(map(names.index, pair)): score for pair, score in scores(linked("link", text, text)).items()}

    names = [f"r{number}" for number in range(len(texts))]
    expected = found(names)
    assert len(expected) > 200
    assert found(chance.sample(names, len(names))) == pytest.approx(expected, abs=1e-6)


def institutes(seed):
    """Twelve institutes in four towns. A text has some words of its institute, of its town and of a department."""
    chance = random.Random(seed)

    def phrases(count, length):
        return [[word(chance) for _ in range(length)] for _ in range(count)]

    towns, departments = phrases(4, 2), phrases(5, 3)
    texts = {
        frozenset([*chance.sample(name, 3), *towns[number % 4], *chance.choice(departments), word(chance)]): number
        for number, name in enumerate(phrases(12, 4))
        for _ in range(chance.randint(2, 14))
    }
    return {f"r{number}_{at}": " ".join(sorted(text)) for at, (text, number) in enumerate(texts.items())}


def grouped(texts, store):
    """The links, and the score of each pair that was scored."""
    text = "".join(f':{name} :text "{each}" .' for name, each in texts.items())
    links = set(scores(linked("link", text, text, store)))
    rows = store.select("""PREFIX link: <urn:rulepack:link#> SELECT ?one ?other ?score WHERE {
        { SELECT DISTINCT ?scores WHERE { GRAPH ?scores { ?s ?p ?o } FILTER(CONTAINS(STR(?scores), "state:scores")) } }
        GRAPH ?scores { ?left ?right ?score }
        GRAPH ?ids { ?one link:source ?left . ?other link:target ?right } }""").rows
    pairs = (frozenset(row[end].value.removeprefix(EX) for end in ("one", "other")) for row in rows)
    return links, {pair: float(row["score"].value) for pair, row in zip(pairs, rows, strict=True)}


def pairs_of(groups):
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def test_groups_merge_as_in_the_oracle(store):
    for seed in range(scaled(4 if store.dialect.name == "oxigraph" else 1)):
        texts = institutes(seed)
        links, scored = grouped(texts, store)
        cosines = oracle.cosines(texts)
        assert links == pairs_of(oracle.groups(scored, cosines))
        assert links != pairs_of(oracle.groups(scored, dict.fromkeys(cosines, 1))), "the words decide nothing here"
