#+ summary: Mark the changes to a term that may break a user.
{% from "sides.j2" import additions, deletions, parents with context %}

{% set meanings = ["owl:equivalentClass", "owl:equivalentProperty", "owl:inverseOf", "owl:propertyChainAxiom",
  "owl:unionOf", "owl:intersectionOf", "owl:oneOf", "owl:disjointUnionOf"] %}
{% set both = {
  "Domain or range changed": "?property IN (rdfs:domain, rdfs:range)",
  "Logical definition changed":
    "?property IN (" ~ meanings | join(", ") ~ ") || (?property = rdfs:subClassOf && isBlank(?object))",
} %}
{% for side, own in [
  (deletions, {
    "Domain or range changed": 'REGEX(STR(?property), "[/#](domain|range)Includes$")',
    "Logical definition changed":
      "?property = rdf:type && ?object IN (owl:TransitiveProperty, owl:SymmetricProperty, owl:ReflexiveProperty)",
  }),
  (additions, {
    "New constraint": "?property IN (owl:disjointWith, owl:propertyDisjointWith, owl:hasKey, sh:property)
      || (?property = rdf:type && ?object IN (owl:FunctionalProperty, owl:InverseFunctionalProperty,
        owl:IrreflexiveProperty, owl:AsymmetricProperty))",
  }),
] %}
INSERT { GRAPH {{ state.facts }} { ?term ode:mayBreak ?reason } }
WHERE {
  GRAPH {{ state.facts }} { ?term ode:termKind ?kind }
  OPTIONAL { GRAPH {{ side.changes }} { ?term ?property ?object } }
  FILTER NOT EXISTS { GRAPH {{ state.facts }} { ?term ode:is{{ side.word }}Term ?yes } }
  {% set reasons = both.items() | list + own.items() | list %}
  BIND ({% for reason, test in reasons %}IF({{ test }}, "{{ reason }}",
    {% endfor %}""{{ ")" * reasons | length }} AS ?reason)
  FILTER (?reason != "")
} ;
{% endfor %}

{% for link in parents %}
INSERT { GRAPH {{ state.facts }} { ?term ode:mayBreak "No longer below a former parent" } }
WHERE {
  GRAPH {{ deletions.changes }} { ?term {{ link }} ?parent }
  FILTER (isIRI(?term) && isIRI(?parent) && ?parent NOT IN (owl:Thing, rdfs:Resource, owl:topObjectProperty, owl:topDataProperty))
  FILTER NOT EXISTS { GRAPH {{ state.facts }} { ?term ode:isDeletedTerm ?yes } }
  FILTER NOT EXISTS { GRAPH {{ new }} { ?term {{ link }}+ ?parent } }
} ;
{% endfor %}
