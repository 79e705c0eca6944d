#+ summary: Restate each side as relations between its nodes, and as the values that each node has in its fields.
{% from "_macros/linking.j2" import has, in_any, lookup with context %}
{% from "_macros/text.j2" import canonical %}
{% from "_linking/steps/saturated.j2" import saturated with context %}
{% from "model.j2" import described, field_of, is_itself, longest, of with context %}
{% set placeholders = [
  "unknown", "unk", "n ?[/.]? ?a", "none", "null", "nil", "nan", "missing", "undefined", "unspecified", "empty", "tb[acd]",
  "not (known|available|applicable|given|specified|provided|stated)", "no (data|value|name|information)", "inconnue?",
  "unbekannt", "desconocid[oa]", "sconosciut[oa]", "onbekend", "x{3,}", "0[-0/. ]{2,}0", "9{6,}", "9999-[-0-9]+",
] %}
{% for side in described %}
{% set facts, values = of(side, "facts"), of(side, "values") %}
INSERT { GRAPH {{ state.fields }} { ?field link:side "{{ side }}" ; link:property ?property ; link:depth 0 } }
WHERE { GRAPH {{ of(side, "terms") }} { ?property a link:Property } BIND({{ field_of(side, 0, "?property") }} AS ?field) } ;

{% for graph in saturated[side] %}
INSERT { GRAPH {{ facts }} { ?id ?property ?neighbour } GRAPH {{ values }} { ?id ?field ?text } GRAPH {{ scratch.shortened }} { ?id link:cut ?cut } }
WHERE {
  SELECT ?id ?property ?neighbour ?field ?text ?cut
  WHERE {
    GRAPH {{ state.fields }} { ?field link:side "{{ side }}" ; link:property ?property }
    GRAPH {{ graph }} { ?node ?property ?object }
    {{ lookup(state.ids, "?node link:" ~ side ~ " ?id") }}
    {{ lookup(state.ids, "?object link:" ~ side ~ " ?neighbour") }}
    BIND(IF(isLiteral(?object), {{ canonical("?object") }}, "") AS ?whole)
    BIND(IF(STRLEN(?whole) > {{ longest }}, ?field, ?nothing) AS ?cut)
    # A placeholder, like punctuation alone, is a missing value.
    BIND(IF(BOUND(?cut), SUBSTR(?whole, 1, {{ longest }}),
      IF(REGEX(LCASE(?whole), "^[\\s!-/:-@\\[-`{-~\u2013\u2014]*({{ placeholders | join("|") }})?[\\s!-/:-@\\[-`{-~]*$"), ?nothing, ?whole)) AS ?text)
  }
} ;
{% endfor %}

# The members of a list count as values of the property that holds it.
{% set first = "<urn:rulepack:link:" ~ side ~ "-field:0:http://www.w3.org/1999/02/22-rdf-syntax-ns#first>" %}
INSERT { GRAPH {{ facts }} { ?node ?property ?member } GRAPH {{ values }} { ?node ?field ?text } }
WHERE {
  {
    { GRAPH {{ facts }} { ?list rdf:first ?head } } UNION { GRAPH {{ values }} { ?list {{ first }} ?head } }
    {{ lookup(facts, "?node ?property ?list") }}
    FILTER(?property != rdf:rest)
  }
  {{ lookup(facts, "?list rdf:rest+ ?tail") }}
  VALUES ?isHead { true false }
  BIND(IF(?isHead, ?list, ?tail) AS ?cell)
  {{ lookup(facts, "??cell rdf:first ?member") }}
  {{ lookup(values, "??cell " ~ first ~ " ?text") }}
  BIND({{ field_of(side, 0, "?property") }} AS ?field)
} ;
DELETE WHERE { GRAPH {{ values }} { ?list {{ first }} ?text } } ;
DELETE WHERE { GRAPH {{ facts }} { ?list rdf:first ?member } } ;
DELETE WHERE { GRAPH {{ facts }} { ?list rdf:rest ?rest } } ;
{% endfor %}

# An IRI that both sides point to is a value, and so are the other IRIs of its property.
INSERT { GRAPH {{ scratch.common }} { ?left a link:Common . ?right a link:Common } }
WHERE {
  {
    SELECT ?left WHERE { GRAPH {{ of("source", "facts") }} { ?node ?property ?left } }
    GROUP BY ?left {{ "HAVING (COUNT(DISTINCT ?node) > 1)" if is_itself else "" }}
  }
  {{ lookup(state.ids, "?iri link:source ?left ; link:target ?right") }}
  FILTER(isIRI(?iri){{ "" if is_itself else " && " ~ has(of("target", "facts"), "?other ?otherProperty ?right") }})
} ;
{% for side in described %}
INSERT { GRAPH {{ of(side, "values") }} { ?node ?field ?value } }
WHERE {
  { SELECT DISTINCT ?property WHERE {
    GRAPH {{ scratch.common }} { ?common a link:Common } GRAPH {{ of(side, "facts") }} { ?any ?property ?common }
  } }
  {{ lookup(of(side, "facts"), "?node ?property ?id") }}
  {{ lookup(state.ids, "?value link:" ~ side ~ " ??id") }}
  FILTER(isIRI(?value) && ?node != ?id)
  BIND({{ field_of(side, 0, "?property") }} AS ?field)
} ;
{% endfor %}
