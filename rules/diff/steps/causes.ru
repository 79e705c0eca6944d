#+ summary: Mark the resources, classes and properties of the changes that the other version lacks.
#+ source: Mercier et al., Algorithm 1
# A term holds its own mark, unless it is a literal: one subject for all marks would slow each lookup on Fuseki.
# GROUP BY stands for DISTINCT here: Oxigraph moves a filter inside a DISTINCT, and would then test every row.
{% from "sides.j2" import sides with context %}

{# A blank node is in the other version only if it has a namesake there. #}
{% macro counterpart(side) %}
OPTIONAL { GRAPH {{ side.nodes }} { ?term helper:namesake ?namesake } }
BIND (IF(isBlank(?term), COALESCE(?namesake, helper:nothing), ?term) AS ?there)
{% endmacro %}

{% for side in sides %}
INSERT { GRAPH {{ state.facts }} { ?term ode:causeOf{{ side.word }}Instance ?term } }
WHERE {
  {
    SELECT ?term
    WHERE {
      { GRAPH {{ side.changes }} { ?term ?property ?object } }
      UNION
      { GRAPH {{ side.changes }} { ?subject ?property ?term } FILTER (!isLiteral(?term) && ?property != rdf:type) }
    }
    GROUP BY ?term
  }
  {{ counterpart(side) }}
  FILTER NOT EXISTS { GRAPH {{ side.other }} { ?there ?anyProperty ?anyObject } }
  FILTER NOT EXISTS { GRAPH {{ side.other }} { ?anySubject ?anyProperty ?there } }
} ;

INSERT { GRAPH {{ state.facts }} { ?holder ode:causeOf{{ side.word }}Class ?term } }
WHERE {
  { SELECT ?term WHERE { GRAPH {{ side.changes }} { ?subject a ?term } } GROUP BY ?term }
  {{ counterpart(side) }}
  FILTER NOT EXISTS { GRAPH {{ side.other }} { ?anySubject a ?there } }
  BIND (IF(isLiteral(?term), rdfs:Literal, ?term) AS ?holder)
} ;

INSERT { GRAPH {{ state.facts }} { ?term ode:causeOf{{ side.word }}Property ?term } }
WHERE {
  { SELECT ?term WHERE { GRAPH {{ side.changes }} { ?subject ?term ?object } } GROUP BY ?term }
  FILTER NOT EXISTS { GRAPH {{ side.other }} { ?anySubject ?term ?anyObject } }
} ;
{% endfor %}
