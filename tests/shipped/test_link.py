import random
import re
import shutil
from itertools import product

import pytest

import rulepack
from tests.graphs import EX
from tests.oracles.link import shares
from tests.shipped.linking import linked, rows, scores
from tests.support import ROOT
from tests.support.disguise import disguised
from tests.support.people import registers, word

pytestmark = pytest.mark.tier("usual")

BOOKS = {
    role: ROOT / f"examples/books/{name}.ttl"
    for role, name in [("source", "library"), ("target", "shop"), ("gold", "gold")]
}
PEOPLE = ':a a :P ; :name "Ann Lee" ; :town "Rome" . :b a :P ; :name "Bob Roy" ; :town "Oslo" . '
CLIENTS = ':x a :C ; :label "Lee, Ann" ; :city "Rome" . :y a :C ; :label "Roy, Bob" ; :city "Oslo" . '


def pairs(source, target, **options):
    return set(scores(linked("link", source, target, **options)))


def test_the_example_and_its_reports(main_store):
    result = rulepack.run(
        "link", **BOOKS, store=main_store, show=["links", "why", "alignment", "distribution", "near-misses"]
    )
    assert result.summary["f1"] == 1
    for pair, score in scores(result).items():
        assert sum(row[-1] for row in rows(result, "why") if row[:2] == pair) == pytest.approx(score, abs=1e-6)
    aligned = {row[1:3] for row in rows(result, "alignment")}
    assert {("library/Book", "shop/Product"), ("library/title", "shop/label"), ("library/name", "shop/by")} <= aligned
    assert sum(count for _, count in rows(result, "distribution")) == result.summary["pairs"]
    assert not {row[:2] for row in rows(result, "near-misses")} & set(scores(result))


@pytest.mark.tier("full")
def test_rdf4j_gives_the_embedded_scores(open_store):
    """Its COALESCE stops at a variable whose BIND has failed."""
    source = PEOPLE + ':a :weight "71 kg" . :b :weight "unmeasured" . :c a :P ; :name "Zoe Fox" ; :weight 55000 .'
    target = CLIENTS + ':x :mass 70000 . :z a :C ; :label "Zoe Foks" ; :mass "55 kg" .'
    expected = scores(linked("link", source, target))
    assert len(expected) == 3
    assert scores(linked("link", source, target, open_store("rdf4j"))) == pytest.approx(expected, abs=1e-8)


@pytest.mark.tier("full")
def test_restaurants_under_random_names(shared_data):
    assert rulepack.run("link", **disguised(shared_data / "linking/restaurants")).summary["f1"] >= 0.97


@pytest.mark.tier("full")
def test_order_names_and_store_change_nothing(store):
    source, target, _ = registers(30)
    # These two share a word, but have no aligned field in common, so nothing of the first is at stake.
    source.append('<urn:source:30> a <urn:person> ; <urn:person:street> "Old Mill Farm Lane" .')
    target.append('<urn:target:odd> a <urn:client> ; <urn:client:remark> "mill" .')
    target += [f'<urn:target:{number}:0> <urn:client:remark> "none given" .' for number in range(3, 30)]
    embedded = linked("link", "".join(source), "".join(target))
    expected = scores(embedded)
    names = [f"<urn:source:{number}>" for number in range(31)]
    swap = dict(zip(names, random.Random(0).sample(names, 31), strict=True))
    source = [swap[line.split()[0]] + line[line.index(" ") :] for line in reversed(source)]
    result = linked("link", "".join(source), "".join(reversed(target)), store)
    found = scores(result)
    assert result.summary == embedded.summary
    assert len(found) > 20
    assert found == pytest.approx(
        {(swap[f"<{left}>"][1:-1], right): score for (left, right), score in expected.items()}, abs=1e-8
    )


@pytest.mark.tier("full")
def test_names_change_no_sample_and_slices_no_score(tmp_path):
    """There are more pairs than seeds are drawn. A copy of the pack takes any source for a large one."""
    pack = shutil.copytree(ROOT / "rules/link", tmp_path / "link")
    ask = (pack / "ask/slices.rq").read_text()
    assert "> 30000" in ask
    (pack / "ask/slices.rq").write_text(ask.replace("> 30000", "> 0"))
    source, target, _ = map("".join, registers(500))
    expected = scores(linked("link", source, target))
    found = scores(linked(pack, source.replace("urn:source:", "urn:source:0"), target))
    assert len(found) > 440
    assert {(left.replace(":0", ":", 1), right): score for (left, right), score in found.items()} == pytest.approx(
        expected, abs=1e-8
    )


@pytest.mark.tier("full")
def test_many_gives_each_misspelt_duplicate_its_source():
    source, target, gold = map("".join, registers(100, copies=3))
    assert linked("link", source, target, gold=gold, match="many").summary["f1"] > 0.98


def test_a_tie_stays_unlinked_and_is_reported():
    twins = CLIENTS + ':z a :C ; :label "Lee, Ann" ; :city "Rome" .'
    result = linked("link", PEOPLE, twins, show=["ties"])
    assert set(scores(result)) == {("b", "y")}
    assert {row[:2] for row in rows(result, "ties")} == {("a", "x"), ("a", "z")}
    assert "tie" in result.warnings[0]
    assert pairs(PEOPLE, twins, match="all") == {("a", "x"), ("a", "z"), ("b", "y")}


def test_a_better_link_breaks_a_tie():
    source = ':a :name "Ann Lee" . :b :name "Roy Ann Lee" . :c :name "Fox Al Bo Cy" .'
    assert ("a", "y") in pairs(source, ':x :name "Ann Lee Roy" . :y :name "Ann Lee Fox" .', threshold=0.1)


def test_links_propagate_to_nodes_that_have_no_words():
    source, target = PEOPLE + ":a :owns :c . :b :owns :d .", CLIENTS + ":x :has :u . :y :has :w ."
    assert pairs(source, target) == {("a", "x"), ("b", "y"), ("c", "u"), ("d", "w")}


def test_descriptions_reach_through_blank_nodes_and_lists():
    deep = (
        ':x :has [ :names ( "Ann" "Maria" "Eve" "Lee" ) ; :at [ :city "Rome" ] ] . :y :has [ :names ( "Bob" "Roy" ) ] .'
    )
    assert pairs(PEOPLE, deep) == {("a", "x"), ("b", "y")}


@pytest.mark.tier("full")
def test_common_words_in_a_rare_combination_are_found():
    def plain(name):
        return "".join(
            f':{name}{a}_{b} :colour "c{"x" * a}" ; :shape "s{"y" * b}" .' for a in range(40) for b in range(40)
        )

    assert pairs(plain("s"), plain("t")) == {(f"s{a}_{b}", f"t{a}_{b}") for a in range(40) for b in range(40)}


def test_words_that_are_rare_only_all_together_are_found(main_store):
    texts = [" ".join(words) for words in product(*([f"{letter}lpha", f"{letter}mega"] for letter in "abcdefgh"))]

    def side(name):
        return "".join(f':{name}{number} :text "{text}" .' for number, text in enumerate(texts))

    found = scores(linked("link", side("s"), side("t"), main_store))
    assert set(found) == {(f"s{number}", f"t{number}") for number in range(256)}


def test_one_iri_on_both_sides_is_two_entities():
    assert pairs(PEOPLE, CLIENTS.replace(":x", ":b").replace(":y", ":a")) == {("a", "b"), ("b", "a")}


@pytest.mark.parametrize("match", ["best", "all"])
def test_a_source_with_itself_has_no_self_links_or_mirrors(match):
    people = PEOPLE + ':c a :P ; :name "Ann Lee" ; :town "Rome" ; :pet [ :name "Rex" ] .'
    assert pairs(people, people, match=match) == {("a", "c")}


def test_an_empty_string_is_a_missing_value():
    result = linked("link", ':a :name "Ann" ; :phone "" .', ':x :name "Bob" ; :phone "" .')
    assert not result.triples
    assert "no class of the source is comparable" in result.warnings[0]


@pytest.mark.tier("full")
def test_class_keeps_the_links_of_that_class():
    source, target = PEOPLE + ':c a :Dog ; :name "Rex" .', CLIENTS + ':z a :Pet ; :label "Rex" .'
    assert pairs(source, target, **{"class": "http://example.org/Dog"}) == {("c", "z")}
    assert "no instance of the class" in linked("link", source, target, **{"class": "urn:nothing"}).warnings[0]


@pytest.mark.tier("full")
@pytest.mark.parametrize("shared", [0, 6])
def test_little_overlap_gives_only_its_links(shared):
    source, target, _ = registers(300)
    ours, theirs = range(30, 160 + shared), range(160, 300)
    sides = (
        [line for line in lines if int(re.search(r"\d+", line)[0]) in kept]
        for lines, kept in ((source, ours), (target, theirs))
    )
    result = linked("link", *map("".join, sides))
    assert set(scores(result)) == {(f"urn:source:{n}", f"urn:target:{n}:0") for n in range(160, 160 + shared)}
    assert result.summary.get("sources") == (None if shared else "seem unrelated")
    assert any("seem unrelated" in warning for warning in result.warnings) == (not shared)


def test_doubtful_pairs_show_what_speaks_for_and_against(store):
    source = PEOPLE + ':c a :P ; :name "Zoé Fox" ; :town "Bern" ; :age 7 .'
    result = linked("link", source, CLIENTS + ':z a :C ; :label "Fox, Zoe" ; :city "Lima" .', store, show=["doubtful"])
    assert [row[3:-1] for row in rows(result, "doubtful")[:3]] == [
        ("for", "Zoé Fox", "Fox, Zoe", "name"),
        ("against", "Bern", "Lima", "town"),
        ("neither way", "7", "age"),
    ]
    assert 0.5 < result.summary["estimated_precision"] <= 1


def test_the_share_of_a_text_is_that_of_its_words_by_their_rarity():
    chance, store = random.Random(0), rulepack.connect()
    words = [word(chance) for _ in range(120)]
    source = {f"s{number}": " ".join(chance.sample(words, 9)) for number in range(15)}
    target = {
        f"t{name}": " ".join(text.split()[: chance.randint(6, 9)] + chance.sample(words, 2))
        for name, text in source.items()
    }
    linked("link", *("".join(f':{n} :text "{t}" .' for n, t in side.items()) for side in (source, target)), store)
    found = store.select("""PREFIX link: <urn:rulepack:link#> SELECT ?one ?other ?share WHERE {
        GRAPH ?doubts { [] link:left ?left ; link:right ?right ; link:share ?share }
        GRAPH ?ids { ?one link:source ?left . ?other link:target ?right } }""").rows
    expected = shares(source, target)
    assert len(found) >= 15
    for row in found:
        pair = tuple(row[end].value.removeprefix(EX) for end in ("one", "other"))
        assert float(row["share"].value) == pytest.approx(expected[pair], abs=0.002)


def works(side, names):
    """Each work has three neighbours of no class, which know nothing but the work. One has a note of its own."""
    chance, lines = random.Random(0), []
    for number in range(12):
        work, note = f":{side}{number}", word(chance) if number else side * 9
        lines.append(f'{work} a :Work ; :title "{word(chance)} {word(chance)}" ; :by "{word(chance)}" .')
        lines += [f"{work}_{at} :{name} {work} . {work} :{name}Of {work}_{at} ." for at, name in enumerate(names)]
        lines.append(f'{work}_0 :note "{note}" .')
    return "\n".join(lines)


def test_sole_neighbours_follow_a_link_unless_they_disagree(store):
    """The pair that disagrees is as likely as not by itself. Had it followed its works, it would be nearly certain."""
    names = ["premiere", "edition", "record"]
    result = linked("link", works("s", names), works("t", names), store, ["near-misses"], threshold=0.7)
    parts = [f"{number}{part}" for number in range(12) for part in ("", "_0", "_1", "_2")]
    assert set(scores(result)) == {(f"s{part}", f"t{part}") for part in parts if part != "0_0"}
    assert min(scores(result).values()) > 0.9
    assert {row[:2]: row[2] for row in rows(result, "near-misses")}["s0_0", "t0_0"] == pytest.approx(0.5, abs=0.05)
    assert any("such a neighbour too: 1" in warning for warning in result.warnings)


def shops(shared, seed):
    """Two lists of 200 books by few authors. Even the same book differs in three of five fields."""
    chance = random.Random(seed)
    authors, words = [f"{word(chance)} {word(chance)}" for _ in range(90)], [word(chance) for _ in range(400)]
    books = [(" ".join(chance.sample(words, 4)), chance.choice(authors)) for _ in range(400 - shared)]

    def entry(side, number):
        title, author = books[number]
        facts = f':price {chance.randrange(5, 60)} ; :shelf "{word(chance)}" ; :stock {chance.randrange(900)}'
        return f':{side}{number} :title "{title} {chance.choice(words) * (side == "t")}" ; :by "{author}" ; {facts} .'

    return "".join(entry("s", n) for n in range(200)), "".join(entry("t", n) for n in range(200 - shared, 400 - shared))


@pytest.mark.tier("full")
@pytest.mark.parametrize(("shared", "seed"), [(150, 0), (50, 1), (20, 2)])
def test_matches_that_differ_much_are_found_and_counted_at_any_overlap(shared, seed):
    result = linked("link", *shops(shared, seed))
    found = scores(result)
    assert set(found) == {(f"s{number}", f"t{number}") for number in range(200 - shared, 200)}
    assert sum(found.values()) == pytest.approx(shared, rel=0.15)
    assert result.summary["overlap"] == shared / 200


@pytest.mark.tier("full")
def test_unrelated_sources_still_show_their_best_pairs():
    result = linked("link", *shops(0, 3), show=["doubtful"])
    assert not scores(result)
    assert len({row[:2] for row in rows(result, "doubtful")}) == 20
