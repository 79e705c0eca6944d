"""Seeded random shapes, and data for them, as Turtle without its prefixes."""

from tests.graphs import PROLOGUE

NODES = [":a", ":b", ":c", ":d", ":e"]
LITERALS = ["1", "2", "2.5", '"ab"', '"b"@en', '"c"@en', '"d"@de', '"5"^^xsd:int']
_OF_VALUES = [
    *("sh:class :A", "sh:class :B", "sh:datatype xsd:integer", "sh:datatype xsd:int", "sh:datatype xsd:string"),
    *("sh:nodeKind sh:IRI", "sh:nodeKind sh:BlankNodeOrLiteral", "sh:minInclusive 2", "sh:maxExclusive 2.5"),
    *("sh:minLength 2", "sh:maxLength 1", 'sh:pattern "^A|b$" ; sh:flags "i"', 'sh:languageIn ("en")'),
    *('sh:in (1 :a :b "ab" "b"@en)', "sh:hasValue :b", "sh:hasValue 2", "sh:equals :q", "sh:disjoint :q"),
    "sh:closed true ; sh:ignoredProperties (rdf:type :p :n)",
]
_OF_SETS = [*(f"sh:{end}Count {n}" for end in ("min", "max") for n in (1, 2, 3)), "sh:uniqueLang true"]
# With DISTINCT, as pySHACL gives equal solutions one result, where the standard wants one each.
_QUERIES = [
    "SELECT DISTINCT $this ?value { $this :p ?value . ?value :q ?other }",
    "SELECT DISTINCT $this { FILTER NOT EXISTS { ?other :q $this } }",
    "SELECT DISTINCT $this ?value { { $this :q ?value } UNION { ?value :p :a FILTER (?value != $this) } }",
]


def data(rng, blanks=("_:x",), size=22):
    """A list of statements."""
    nodes = [*NODES, *blanks]
    kinds = [
        lambda: f"{rng.choice(nodes)} {rng.choice([':p', ':q'])} {rng.choice(nodes)} .",
        lambda: f"{rng.choice(nodes)} {rng.choice([':p', ':q'])} {rng.choice([*nodes, *LITERALS])} .",
        lambda: f"{rng.choice(nodes)} a {rng.choice([':A', ':B', ':C'])} .",
        lambda: f"{rng.choice(nodes)} {rng.choice([':n', ':m'])} {rng.randrange(4)} .",
        lambda: f"{rng.choice([':B', ':C'])} rdfs:subClassOf {rng.choice([':A', ':B'])} .",
    ]
    return sorted({kind() for kind in rng.choices(kinds, [5, 6, 5, 3, 1], k=size)})


def path(rng, depth=2):
    if not depth or rng.random() < 0.55:
        return rng.choice([":p", ":q", ":p", "[ sh:inversePath :p ]"])
    one, other = path(rng, depth - 1), path(rng, depth - 1)
    repeats = (f"[ sh:{name}Path {one} ]" for name in ("zeroOrMore", "oneOrMore", "zeroOrOne"))
    return rng.choice([f"({one} {other})", f"[ sh:alternativePath ({one} {other}) ]", *repeats])


def _constraint(rng, depth):
    if not depth or rng.random() < 0.4:
        return rng.choice(_OF_VALUES)
    one, other = (f"[ {_constraint(rng, depth - 1)} ]" for _ in range(2))
    lists = (f"sh:{name} ({one} {other})" for name in ("and", "or", "xone"))
    held = (f"sh:property {_property(rng, depth - 1)}" for _ in range(4))
    return rng.choice([f"sh:node {one}", f"sh:not {one}", *lists, *held, _query(rng)])


def _query(rng):
    return f'sh:sparql [ sh:select "PREFIX : <http://example.org/> {rng.choice(_QUERIES)}" ]'


def _property(rng, depth):
    if (draw := rng.random()) < 0.08:
        return f"[ sh:path :n ; sh:{rng.choice(['lessThan', 'lessThanOrEquals'])} :m ]"
    if draw < 0.3:
        bound = f"sh:qualified{rng.choice(['Min', 'Max'])}Count {rng.choice([1, 1, 2])}"
        qualifier = f"sh:qualifiedValueShape [ {_constraint(rng, depth)} ]"
        steps, is_disjoint = path(rng), rng.choice(["true", "false"])
        return f"[ sh:path {steps} ; {qualifier} ; {bound} ; sh:qualifiedValueShapesDisjoint {is_disjoint} ]"
    return f"[ sh:path {path(rng)} ; {rng.choice(_OF_SETS)} ; {_constraint(rng, depth)} ]"


def target(rng):
    return rng.choice(
        [
            *("sh:targetClass :A", "sh:targetClass :B, :C", "sh:targetSubjectsOf :p", "sh:targetObjectsOf :q"),
            "sh:targetNode :a, :absent, 1 ; sh:targetClass :B",
        ]
    )


def shapes(rng, count=3):
    parts = (
        f"{target(rng)} ; {_constraint(rng, 2)} ; sh:property {_property(rng, 2)}, {_property(rng, 1)}"
        for _ in range(count)
    )
    return "\n".join(f":S{number} a sh:NodeShape ; {part} ." for number, part in enumerate(parts))


def saved(folder, text, name="shapes.ttl"):
    """A file whose first line has the prefixes."""
    (folder / name).write_text(PROLOGUE.replace("\n", " ") + "\n" + text, encoding="utf-8")
    return folder / name


def found(result):
    """The findings as (check, focus, value), with the example's namespace left out."""
    rows = ((own.check, own.values["focus"], own.values.get("value")) for own in result.findings)
    return sorted(
        (
            tuple(part.removeprefix("http://example.org/") if isinstance(part, str) else part for part in row)
            for row in rows
        ),
        key=repr,
    )
