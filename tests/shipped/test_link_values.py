"""Values as people write them. Namesakes can only be told apart by the value under test."""

import random
from datetime import date, timedelta

import pytest

from tests.shipped.linking import linked, rows, scores
from tests.support.people import word

pytestmark = pytest.mark.tier("usual")

DATES = [
    "%d %B %Y",
    "%b %d, %Y",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%A, %d %b %Y",
    "%d-%b-%Y",
    "%Y-%m-%dT08:30:00Z",
    "%Y年%m月%d日",
]
WRITTEN = [
    ("1500 g", "1.5 kg", "1.5 g"),
    ("2,5 l", "2500ml", "25 ml"),
    ("3:25", "205 s", "325 s"),
    ("3m 39sec", "3:39", "3:49"),
    ("PT1H30M", "90 min", "90 s"),
    ("2014-07-18", "18/7/14", "19/7/14"),
    ("1987-05-28", "28-May-87", "28-May-88"),
    ("1962-01-21", "21.01.62", "21.02.62"),
    ("$1,299.50", "1299.5", "1.2995"),
    ("1.299,50 €", "1299.50 EUR", "129950"),
    ("-33.87", "\u221233.870", "33.87"),
    ("5 ft", "152.4 cm", "5 cm"),
    ("1er août 1914", "1914-08-01", "1914-01-08"),
    ("Ελένη", "ελενη".upper(), "Μαρία"),
    ("Пётр", "ПЕТР", "ИВАН"),
    ("Tokyo", "\uff34\uff2f\uff2b\uff39\uff2f", "Osaka"),
    ("Müller", "M&uuml;ller", "Schmidt"),
    ("Kalo Mirevu", "Mirevu, K.", "Mirevu, T."),
    ("International Union", "Int. Union", "Nat. Union"),
    ("Barcelona", "Barcleona", "Tarragona"),
]


def told_apart(values, store):
    """Each source has one right and one wrong namesake in the target. Gives the values that are not linked rightly."""
    chance = random.Random(0)
    source, target = [], []
    for number, (ours, right, wrong) in enumerate(values):
        name = f"{word(chance)} {word(chance)}"
        source.append(f':s{number} :name "{name}" ; :value {ours} .')
        target += [f':{key}{number} :label "{name}" ; :value {value} .' for key, value in (("t", right), ("u", wrong))]
    found = scores(linked("link", "".join(source), "".join(target), store))
    return [each for number, each in enumerate(values) if (f"s{number}", f"t{number}") not in found]


def quoted(rows):
    return [[f'"{text}"' for text in row] for row in rows]


def test_one_value_in_two_spellings(store):
    chance = random.Random(1)
    days = [date(1900, 1, 1) + timedelta(chance.randrange(40_000)) for _ in range(3 * len(DATES))]
    dates = [
        (day, day.strftime(form), (day + timedelta(1)).strftime(form))
        for day, form in zip(days, DATES * 3, strict=True)
    ]
    iris = [("<urn:page:1>", "<urn:page:1>", "<urn:page:2>")]
    assert told_apart(quoted([*WRITTEN, *dates]) + iris, store) == []


def test_a_field_with_one_month_first_date_has_only_such():
    rows = [("1980-03-07", "03/07/1980", "07/03/1980"), ("1975-12-25", "12/25/1975", "01/05/1975")]
    assert told_apart(quoted(rows), None) == []


def test_the_nearer_point_is_linked():
    chance = random.Random(2)
    points = [(chance.uniform(40, 50), chance.uniform(-9, 9)) for _ in range(12)]
    rows = [(f"{y:.5f}, {x:.5f}", *(f"POINT({x + off:.4f} {y - off:.4f})" for off in (0.002, 0.2))) for y, x in points]
    assert told_apart(quoted(rows), None) == []


def test_a_placeholder_scores_as_no_value_does():
    source = ':a :name "Ann Lee" ; :phone "123456" . :b :name "Bob Roy" ; :phone "987654" .'
    target = ':y :name "Bob Roy" ; :phone "987654" . :x :name "Ann Lee" '
    found = scores(linked("link", source, f'{target}; :phone "n/a", "0000-00-00" .'))
    assert found == scores(linked("link", source, f"{target}."))
    assert ("a", "x") in found


def test_an_entity_s_own_iri_is_no_evidence_when_a_neighbour_points_back():
    side = ":a :part [ :of :a ] . :b :part [ :of :b ] . :c :name '%s' ."
    assert not scores(linked("link", side % "Ann", side % "Bob"))


def test_a_missing_value_is_neither_agreement_nor_disagreement():
    """A full record with one slip beats a bare namesake. With no such rival, the bare record is linked."""
    chance, source, target = random.Random(0), [], []
    for number in range(20):
        name, street, town, phone = (
            f"{word(chance)} {word(chance)}",
            word(chance),
            word(chance),
            10**8 + 7919**2 * number,
        )
        record = f':name "{name}" ; :town "{town}" ; :phone "{phone}" ; :street "{street}'
        source.append(f':s{number} {record}" .')
        target += [f':t{number} {record}{"s" * (number < 5)}" .'] * (number != 19)
        target += [f':bare{number} :name "{name}" .'] * (number in (0, 19))
    found = set(scores(linked("link", "".join(source), "".join(target))))
    assert found == {(f"s{number}", f"t{number}") for number in range(19)} | {("s19", "bare19")}


def test_a_value_counts_fully_in_another_field_where_some_records_keep_it():
    chance = random.Random(0)
    books = [[f"{word(chance)} {word(chance)}" for _ in range(2)] for _ in range(40)]
    source = "".join(f':s{n} :title "{title}" ; :by "{author}" .' for n, (title, author) in enumerate(books))
    target = "".join(
        f':t{n} :title "{title}" ; :by "{author}" .' if n % 4 else f':t{n} :title "{title} {author}" .'
        for n, (title, author) in enumerate(books)
    )
    result = linked("link", source, target, show=["why"])
    assert set(scores(result)) == {(f"s{n}", f"t{n}") for n in range(40)}
    assert [row[-1] for row in rows(result, "why")] == pytest.approx([0.5] * 80, abs=0.01)
