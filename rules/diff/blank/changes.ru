#+ summary: Add to the changes the triples of changed pieces, and those of named nodes that the other version lacks.
{% from "sides.j2" import sides with context %}
{% from "_macros/ranks.j2" import rank %}

{# The triples that hold named nodes and no other blank node, with the names in their place. #}
{% macro named_triples(side) %}
{ GRAPH {{ side.nodes }} { ?subject helper:name ?name } GRAPH {{ side.blank }} { ?subject ?property ?object } }
UNION
{ GRAPH {{ side.nodes }} { ?object helper:name ?name } GRAPH {{ side.blank }} { ?subject ?property ?object } }
OPTIONAL { GRAPH {{ side.nodes }} { ?subject helper:name ?subjectName } }
OPTIONAL { GRAPH {{ side.nodes }} { ?object helper:name ?objectName } }
BIND (COALESCE(?subjectName, ?subject) AS ?from)
BIND (COALESCE(?objectName, ?object) AS ?to)
FILTER (!isBlank(?from) && !isBlank(?to))
{% endmacro %}

{% for side in sides %}
INSERT { GRAPH {{ side.fixed }} { ?from ?property ?to } } WHERE { {{ named_triples(side) }} } ;
{% endfor %}

{% for side in sides %}
INSERT { GRAPH {{ side.changes }} { ?subject ?property ?object } }
WHERE {
  { GRAPH {{ side.nodes }} { ?subject helper:piece ?piece } GRAPH {{ side.blank }} { ?subject ?property ?object } }
  UNION
  { GRAPH {{ side.nodes }} { ?object helper:depth 0 } GRAPH {{ side.blank }} { ?subject ?property ?object } }
  UNION
  { {{ named_triples(side) }} FILTER NOT EXISTS { GRAPH {{ side.other_fixed }} { ?from ?property ?to } } }
} ;

{% call rank(side.nodes, "helper:rank", scratch.tickets) %}
GRAPH {{ side.nodes }} { ?item helper:place ?group }
{% endcall %} ;
INSERT { GRAPH {{ side.nodes }} { ?node helper:id ?id } }
WHERE {
  GRAPH {{ side.nodes }} { ?node helper:rank ?rank ; helper:place ?place }
  BIND (CONCAT(STR(?place), ":", STR(?rank)) AS ?id)
} ;

INSERT { GRAPH {{ state.facts }} { ode:{{ side.word }}Statement ode:withBlankNodes ?triples ; ode:roots ?roots } }
WHERE {
  SELECT (COUNT(*) AS ?triples) (SUM(IF(isIRI(?subject), 1, 0)) + COUNT(DISTINCT ?orphan) AS ?roots)
  WHERE {
    { GRAPH {{ side.changes }} { ?subject ?property ?object } FILTER (isBlank(?subject) || isBlank(?object)) }
    OPTIONAL { GRAPH {{ side.nodes }} { ?subject helper:parents 0 } BIND (?subject AS ?orphan) }
  }
} ;
{% endfor %}

INSERT { GRAPH {{ state.facts }} { ode:DataModification ode:unproven ?knots } }
WHERE {
  SELECT (COUNT(*) AS ?knots)
  WHERE {
    GRAPH {{ sides[0].nodes }} { ?leader helper:isExact false ; helper:key ?key }
    FILTER EXISTS { GRAPH {{ sides[0].other_nodes }} { ?twin helper:key ?key } }
  }
  HAVING (COUNT(*) > 0)
}
