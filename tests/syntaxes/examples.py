"""A file of each syntax that uses most of it, with data for it."""

from tests.graphs import PROLOGUE

JENA = """\
# Rules about a family.
@prefix : <http://example.org/>.

-> (:parent rdfs:subPropertyOf :ancestor).

// The ancestors of an ancestor.
[chain: (?a :ancestor ?b), (?b :ancestor ?c) -> (?a :ancestor ?c)]
[sub: (?p rdfs:subPropertyOf ?q) (?s ?p ?o) -> (?s ?q ?o)]
[adult: (?x rdf:type :Adult) <- (?x :age ?age), ge(?age, 18)]
[root: (?x :ancestor ?y), noValue(?y :parent ?z), print(?y) -> (?y rdf:type :Root)]
[home: (?x :street ?s), makeSkolem(?h, ?s) -> (?x :home ?h)]
[place: (?x :street ?s), makeSkolem(?h, ?s) -> (?h :in ?s)]
"""
PIE = """\
Prefices
{
  e : http://example.org/
  rdf : http://www.w3.org/1999/02/22-rdf-syntax-ns#
  xsd : http://www.w3.org/2001/XMLSchema#
}
Axioms
{
  <e:parent> <e:implies> <e:ancestor>
}
Rules
{
/* The ancestors of an ancestor. */
Id: chain
  a <e:ancestor> b
  b <e:ancestor> c [Constraint a != c]
  ----------------
  a <e:ancestor> c

Id: implied
  p <e:implies> q
  s p o
  ----------------
  s q o [Context <e:_pending>]

Id: published
  s q o [Context <e:_pending>]
  ----------------
  s q o

Id: neighbours
  a <e:street> s [Constraint a != blank_node]
  b <e:street> s
  ----------------
  a <e:near> b [Constraint a != b] [Context <e:_near>]
  a <rdf:type> <e:Resident>
  s <e:houses> a

Id: greeting
  a <e:near> b [Context <e:_near>]
  b <e:near> a [Context <e:_near>] [Cut]
  ----------------
  a <e:greets> b
  b <e:greets> a

Id: card
  a <e:age> n
  ----------------
  a <e:card> c
  c <e:shows> n
  c <e:special> "true"^^xsd:boolean [Constraint a != <e:ann>]

Consistency: own_parent
  a <e:parent> a
  ----------------

Consistency: parent_with_age
  a <e:parent> <e:dan>
  ----------------
  a <e:age> n
}
"""
SWRL_PREFIXES = """@prefix swrl: <http://www.w3.org/2003/11/swrl#> . @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .
@prefix swrla: <http://swrl.stanford.edu/ontologies/3.3/swrla.owl#> . @prefix v: <urn:example:variable#> .
v:a a swrl:Variable . v:b a swrl:Variable . v:c a swrl:Variable . v:d a swrl:Variable .
"""


def atom(text):
    """A SWRL atom from `predicate argument argument`, with ?a for v:a, and | between arguments that hold spaces."""
    name, *arguments = text.replace("?", "v:").split("|" if "|" in text else None)
    if name.startswith(("swrlb:", "<")):
        return f"[ a swrl:BuiltinAtom ; swrl:builtin {name} ; swrl:arguments ( {' '.join(arguments)} ) ]"
    values = "".join(f" ; swrl:argument{number} {value}" for number, value in enumerate(arguments, 1))
    if name in ("same", "different"):
        return f"[ a swrl:{'SameIndividualAtom' if name == 'same' else 'DifferentIndividualsAtom'}{values} ]"
    if "xsd:" in name:
        return f"[ a swrl:DataRangeAtom ; swrl:dataRange {name}{values} ]"
    kind = "ClassAtom ; swrl:class" if len(arguments) == 1 else "IndividualPropertyAtom ; swrl:property"
    return f"[ a swrl:{kind}Predicate {name}{values} ]"


def swrl_rule(name, body, head, more=""):
    sides = (" ".join(map(atom, side)) for side in (body, head))
    return '[] a swrl:Imp ; rdfs:label "{}" ; {}\n  swrl:body ( {} ) ;\n  swrl:head ( {} ) .\n'.format(
        name, more, *sides
    )


def swrl_file(*rules):
    return PROLOGUE.replace("\n", " ") + SWRL_PREFIXES + "".join(rules)


SWRL = swrl_file(
    swrl_rule("step", [":parent ?a ?b"], [":ancestor ?a ?b"]),
    swrl_rule(
        "chain",
        [":ancestor ?a ?b", ":ancestor ?b ?c"],
        [":ancestor ?a ?c"],
        'rdfs:comment "The ancestors of an ancestor." ;',
    ),
    swrl_rule(
        "next year", ["swrlb:add ?c ?b 1", ":age ?a ?b", "swrlb:greaterThan ?c 18"], [":Adult ?a", ":next ?a ?c"]
    ),
)
FILES = {"family.rules": JENA, "family.pie": PIE, "family.ttl": SWRL}
DATA = """:ann :parent :bob ; :age 18 ; :street :high . :bob :parent :cat ; :age 44 ; :street :high .
:cat :parent :dan ; :age 70 ; :street "Low Road" . :eve :parent :ann ; :age 2 ; :street "Low Road" ."""


def saved(folder, name, text=None):
    """A file of data gets the usual prefixes."""
    (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(PROLOGUE * (name == "data.ttl") + (FILES[name] if text is None else text), encoding="utf-8")
    return path
