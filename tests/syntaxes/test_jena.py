"""Jena's rules give what Jena's own GenericRuleReasoner gives."""

import subprocess
from zipfile import ZipFile

import pytest

import rulepack
from rulepack.files import Document
from rulepack.terms import XSD
from tests.graphs import PROLOGUE, as_set, canonical, inferred, triples
from tests.support import ROOT
from tests.support.servers import UnavailableError, fuseki_jar
from tests.syntaxes.examples import DATA, JENA, saved

VALUES = [
    *("7", "-7", "2", '"2"^^xsd:int', "2.5", "0.1", "2.0e0", '"2.5"^^xsd:float', "3000000000", '"7"', '"b"', '"b"@en'),
    *("true", ":thing", '"2020-01-02"^^xsd:date', '"2021-01-02"^^xsd:date', '"x"^^:odd'),
]
TABLE = "".join(f":v{number} :is {value} .\n" for number, value in enumerate(VALUES))
ONE, TWO = "(?x :is ?a)", "(?x :is ?a) (?y :is ?b)"
PAIR = "uriConcat(?x, '-', ?y, ?z)"
TYPES = ("rdfs:Literal", *(f"xsd:{n}" for n in ("integer", "int", "nonNegativeInteger", "decimal", "string", "date")))


def rules(*parts):
    return "@prefix : <http://example.org/>.\n" + "\n".join(f"[{part}]" for part in parts)


def comparisons():
    for name in ("equal", "notEqual", "lessThan", "greaterThan", "le", "ge"):
        yield f"{TWO} {name}(?a, ?b) -> (?x :{name} ?y)"
        for number, constant in enumerate(("2", "2.5", "0.1", "'b'", ":thing", "'2020-06-01'^^xsd:date", "?unbound")):
            yield f"{ONE} {name}(?a, {constant}) -> (?x :{name} :c{number})"


def arithmetic():
    for name in ("sum", "difference", "product", "quotient", "min", "max"):
        # Jena throws on a division by a whole zero, and wraps round past 2⁶³.
        guard = "notEqual(?b, '0.1'^^xsd:decimal) lessThan(?b, 100)"
        yield f"{TWO} {guard} {name}(?a, ?b, ?c) {PAIR} -> (?z :{name} ?c)"
        yield f"{ONE} {name}(?a, 2, ?c) {name}(?a, 0.5, ?d) -> (?x :{name}2 ?c) (?x :{name}Half ?d)"
        yield f"{ONE} {name}(?a, 1, 2) -> (?x :{name} :gives2)"
        yield f"{ONE} {name}(?a, ?unbound, ?c) -> (?x :{name} :unbound)"
        yield f"{ONE} {name}(?a, '1', ?c) -> (?x :{name}Text ?c)"
    yield f"{ONE} lessThan(?a, 100) addOne(?a, ?c) addOne(?d, ?a) -> (?x :next ?c) (?x :before ?d)"
    yield f"{TWO} sum(?a, 5, ?b) -> (?x :fiveLess ?y)"


def kinds():
    for name in ("isLiteral", "notLiteral", "isBNode", "notBNode"):
        yield from (f"{ONE} {name}({value}) -> (?x :{name} :{value[1:]})" for value in ("?a", "?unbound"))
    for name in ("isDType", "notDType"):
        yield from (f"{ONE} {name}(?a, {datatype}) -> (?x :{name} {datatype})" for datatype in TYPES)
        yield f"{ONE} (:types :are ?t) {name}(?a, ?t) -> (?x :{name}Of ?t)"
        yield f"{ONE} {name}(?unbound, xsd:int) -> (?x :{name} :unbound)"


CASES = {
    "family": (JENA, DATA),
    "comparisons": (rules(*comparisons()), TABLE),
    "arithmetic": (rules(*arithmetic()), TABLE),
    "kinds": (rules(*kinds()), TABLE + ":blank :is [] . :types :are xsd:int, xsd:string, xsd:double, :odd ."),
    "constants": (
        rules(
            "(?x :is 2) -> (?x :matches 2)",
            "(?x :is 2.5) -> (?x :matches 2.5)",
            '(?x :is \'b\') -> (?x :matches "it\\\'s \\"b\\" \\\\ } #")',
            f"{ONE} noValue(?x :is 7) noValue(?x, :other) -> (?x :is7 'false'^^xsd:boolean)",
            f"{ONE} noValue(?free :points ?x) -> (?x rdf:type <http://example.org/Unseen>)",
        ),
        TABLE + ":v1 :other 1 ; :points :v2 .",
    ),
    "strings": (
        rules(
            "(?x :text ?t) strConcat(?t, ' of ', ?x, 3, ?s) uriConcat(?x, '/', 3, ?u) -> (?x :joined ?s) (?x :page ?u)",
            "(?x :text ?t) strConcat('a', 'b', ?t) -> (?x rdf:type :Ab)",
            "(?x :text ?t) regex(?t, 'a|b.') -> (?x rdf:type :Whole)",
            r"(?x :text ?t) regex(?t, '([a-z]*)(?:-([0-9(]+))?', ?w, ?n) -> (?x :word ?w) (?x :number ?n)",
            "(?x :text ?t) (:p :pattern ?p) regex(?t, ?p, ?g) -> (?x :group ?g)",
            "(?x :text ?t) regex(?t, '(.)(.)', ?c, ?c) -> (?x :doubles ?c)",
        ),
        ':a :text "a" . :b :text "ab" . :c :text "bb"@en . :d :text "abc-12" . :e :text 12 . :f :text "a\\n" . '
        ':g :text "" . :p :pattern "a(.+)" .',
    ),
    "lists": (
        rules(
            f"(?o :list ?l) {ONE} listContains(?l, ?a) -> (?o :has ?x)",
            f"(?o :list ?l) {ONE} listNotContains(?l, ?a) -> (?o :lacks ?x)",
            "(?o :list ?l) listContains(?l, 7) listContains(?l, :thing) -> (?o rdf:type :Both)",
            "(?o :list ?l) listContains(?l, ?unbound) -> (?o rdf:type :Never)",
        ),
        TABLE + ':full :list ( 2 7 "b" :thing ) . :empty :list () .',
    ),
    "nodes": (
        rules(
            "(?x :knows ?y) makeTemp(?t) -> (?t :from ?x) (?t :to ?y)",
            "(?x :knows ?y) makeSkolem(?s, ?y, 'key') -> (?x :near ?s)",
            "(?x :likes ?y) makeSkolem(?s, ?y, 'key') makeSkolem(?r, ?y, 'other') -> (?s :liked ?r)",
            "(?x :likes ?y) now(?t) greaterThan(?t, '2020-01-01T00:00:00Z'^^xsd:dateTime) -> (?x rdf:type :Late)",
        ),
        ":a :knows _:c, :d . :b :knows _:c . :e :likes _:c . _:c :name 1 .",
    ),
}
ONTOLOGY = """:p rdfs:subPropertyOf :q, [ rdfs:domain :D ] . :q rdfs:range :R .
:R rdfs:subClassOf :S . :n rdfs:range :N .
:kind rdfs:subPropertyOf rdf:type . :sub rdfs:subPropertyOf rdfs:subClassOf . :T :sub :R .
:x :p :y, "text" ; :n 1 ; :kind :T .
rdf:_1 a rdfs:ContainerMembershipProperty . :bag a rdf:Bag ; rdf:_1 :x ; rdfs:label "bag" ."""
OWN = ("rdfs", "rdfs-noresource")


def by_value(graph):
    """Stores rewrite numbers, and Oxigraph makes an integer of an int."""

    def value(term):
        text, _, datatype = term[1:-1].partition(f'"^^<{XSD}')
        if datatype in ("int", "long", "integer"):
            return f'"{int(text)}"'
        return f'"{float(text):.12g} {datatype}"' if datatype in ("double", "float", "decimal") else term

    return canonical({(s, p, value(o)) for s, p, o in graph})


@pytest.fixture(scope="module")
def asked(missing, tmp_path_factory):
    """A folder for each case, with Jena's answer."""
    try:
        jar = fuseki_jar()
    except UnavailableError as error:
        return missing("Jena's reasoner", error)
    root, cases = tmp_path_factory.mktemp("jena"), dict(CASES)
    with ZipFile(jar) as archive:
        cases |= {name: (archive.read(f"etc/{name}.rules").decode(), ONTOLOGY) for name in OWN}
    for name, (text, data) in cases.items():
        saved(root / name, "own.rules", text)
        (root / name / "data.ttl").write_text(PROLOGUE + data)
    command = ["java", "-XX:TieredStopAtLevel=1", "-cp", jar, ROOT / "tests/oracles/JenaRules.java", *cases]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return root


@pytest.mark.tier("usual")
@pytest.mark.parametrize("case", [*CASES, *OWN])
def test_the_result_is_jenas(case, asked, store):
    folder = asked / case
    result = rulepack.run(folder / "own.rules", folder / "data.ttl", store=store, with_input=True)
    assert result.triples > 0
    ours, jenas = (by_value(as_set(found)) for found in (result._fetch(), Document.open(folder / "jena.nt").triples()))
    assert (ours - jenas, jenas - ours) == (set(), set())


def test_whole_results_have_jenas_datatypes(fuseki, tmp_path):
    path = saved(tmp_path, "a.rules", rules("(?x :is ?a) sum(?a, 1, ?b) -> (?x :next ?b)"))
    expected = triples(':a :next "2"^^xsd:int . :b :next "3000000001"^^xsd:long .')
    assert inferred(path, ":a :is 1 . :b :is 3000000000 .", fuseki) == expected


def test_all_that_cannot_be_translated_is_named_at_once(tmp_path):
    text = rules(
        "one: (?a :p ?b) -> remove(0)",
        "two: (?a :p ?b) -> drop(0)",
        "three: (?a :p ?b) -> (?a :q pair(?a, ?b))",
        "four: (?a :p ?b) -> [(?a :q ?c) <- (?b :q ?c)]",
        "five: (?a :p ?b) listLength(?b, ?n) -> (?a :q ?n)",
        "six: (?a :p ?b) -> (?a :q ?typo)",
        "seven: (?a no:p ?b) -> (?a :q ?b)",
        "eight: (?a :p ?b) strConcat(?u, ?c) -> (?a :q ?c)",
        "nine: (?a :p ?b) regex(?b, '(') -> (?a :q ?b)",
        "ten: (?a :p ?b) lessThan(?b) -> (?a :q ?b)",
    )
    with pytest.raises(rulepack.RulepackError) as caught:
        inferred(saved(tmp_path, "a.rules", text), ":a :p :b .")
    words = "remove", "drop", "functor pair", "rule inside", "listLength", "?typo", "no:", "?u", "regular", "takes 2"
    first, *faults = str(caught.value).split("\n\n")
    assert "10 faults" in first
    for line, (word, fault) in enumerate(zip(words, faults, strict=True), 2):
        assert word in fault and f"a.rules:{line}:" in fault and "^" in fault


def test_a_condition_that_cannot_hold_is_said(tmp_path, cli):
    path = saved(tmp_path, "a.rules", rules("r: (?x :age ?age) lessThan(?gae, 3) -> (?x :young 3000000000)"))
    _, _, said = cli("run", path, saved(tmp_path, "data.ttl", DATA))
    assert "nothing has bound ?gae, so lessThan never holds" in said and "3000000000 is a string" in said


def test_an_included_file_has_its_own_prefixes_and_is_read_once(tmp_path):
    saved(tmp_path, "more/base.rules", "@prefix x: <http://example.org/>.\n[(?a x:p ?b) makeTemp(?t) -> (?a x:q ?t)]")
    saved(tmp_path, "more/other.rules", f"@include <{(tmp_path / 'more/base.rules').as_uri()}>.")
    text = "@include <more/base.rules>.\n@include <more/other.rules>\n@prefix x: <urn:x:>.\n(?a x:p ?b) -> (?a x:q ?b)."
    assert canonical(inferred(saved(tmp_path, "a.rules", text), ":a :p :b .")) == canonical(":a :q [] .")


@pytest.mark.parametrize(
    ("included", "said"),
    [
        ("b.rules", "circular"),
        ("a.rules", "circular"),
        ("https://rules.invalid/a.rules", "remote"),
        ("file://server.invalid/a.rules", "remote"),
        ("absent.rules", "no file"),
        (".", "no file"),
        ("RDFS", "--with rdfs"),
    ],
)
def test_an_include_that_cannot_be_read_is_refused(included, said, tmp_path):
    saved(tmp_path, "b.rules", "\n@include <a.rules>.")
    with pytest.raises(rulepack.RulepackError, match=said) as caught:
        inferred(saved(tmp_path, "a.rules", f"\n@include <{included}>."), ":a :p :b .")
    assert caught.value.where.line == 2


def test_shacl_rules_in_a_file_of_that_extension_stay_shacl(tmp_path):
    shape = ":S sh:targetNode :a ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 ] ."
    assert inferred(saved(tmp_path, "shapes.rules", PROLOGUE + shape), ":a :b :c .") == triples(":a :p 1 .")
