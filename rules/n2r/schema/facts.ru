#+ summary: Restate each saturated side without its ontology, under identifiers of that side.
{% from "_macros/linking.j2" import sides, lookup with context %}
{% from "_linking/steps/saturated.j2" import saturated with context %}
{% for side in sides %}
{% set terms, facts = scratch[side ~ "_terms"], scratch[side ~ "_facts"] %}
{% for graph in saturated[side] %}
INSERT { GRAPH {{ facts }} { ?id ?property ?value } }
WHERE {
  GRAPH {{ terms }} { ?property a link:Property }
  GRAPH {{ graph }} { ?node ?property ?object }
  {{ lookup(state.ids, "?node link:" ~ side ~ " ?id") }}
  {{ lookup(state.ids, "?object link:" ~ side ~ " ?neighbour") }}
  BIND(IF(isLiteral(?object), ?object, ?neighbour) AS ?value)
  FILTER(!isLiteral(?object) || REGEX(STR(?object), "[^ \\t\\r\\n]"))
} ;
{% endfor %}
{% endfor %}
