#+ summary: Write each chosen or accepted pair as owl:sameAs, and as a cell with its score.
{% from "_macros/linking.j2" import has, lookup with context %}
{% set cell = '[] a align:Cell ; align:entity1 ?one ; align:entity2 ?other ; align:relation "=" ; align:measure ?score' %}
{# The links go apart from the blank cells, so that they can be written in batches, and verified. #}
{% for triples in ("?one owl:sameAs ?other", cell) %}
INSERT { GRAPH {{ out }} { {{ triples }} } }
WHERE {
  {
    GRAPH {{ state.chosen }} { ?left ?right ?score }
    FILTER(NOT {{ has(scratch.accepted, "?left ?right true") }})
    {{ lookup(state.ids, "?one link:source ?left") }}
    {{ lookup(state.ids, "?other link:target ?right") }}
  } UNION {
    GRAPH {{ state.decisions }} { ?decision link:verdict "accepted" ; link:source ?one ; link:target ?other }
    BIND(1e0 AS ?score)
  }
} {{ "" if loop.last else ";" }}
{% endfor %}
