#+ summary: Turn similarities into scores, so that 0.5 lies where the links of each class are estimated to end.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import has, larger, lookup, rounded, smaller with context %}
{% from "model.j2" import rival with context %}
{% for graph in [scratch.leads, scratch.cuts, scratch.scores, scratch.confident] %}
DROP SILENT GRAPH {{ graph }} ;
{% endfor %}
INSERT { GRAPH {{ scratch.leads }} { ?left ?right ?lead } }
WHERE {
  GRAPH {{ scratch.eligible }} { ?left ?right ?similarity }
  {{ rival("?similarity", scratch.leaders) }}
  FILTER(?similarity > ?rival)
  BIND(?similarity - ?rival AS ?lead)
} ;

# Pairs that lead their rivals by far show how similar true links are. The cut lies 2.5 deviations under their mean,
# but within 35% to 60% of it. Two imagined links, of 0.6 and 0.9, steady a class that has few.
INSERT { GRAPH {{ scratch.cuts }} { ?kind link:cut ?cut } }
WHERE {
  {
    SELECT ?kind (SUM(?weight * ?similarity) / SUM(?weight) AS ?mean) (SUM(?weight * ?similarity * ?similarity) / SUM(?weight) AS ?square)
    WHERE {
      {
        GRAPH {{ scratch.leads }} { ?left ?right ?lead }
        {{ lookup(scratch.similar, "?left ?right ?similarity") }}
        {{ lookup(scratch.source_entities, "?left link:kind ?kind") }}
        BIND(?lead * ?lead AS ?weight)
      } UNION {
        { SELECT DISTINCT ?kind WHERE { GRAPH {{ scratch.source_entities }} { ?entity link:kind ?kind } } }
        VALUES (?weight ?similarity) { (1e-1 6e-1) (1e-1 9e-1) }
      }
    }
    GROUP BY ?kind
  }
  BIND(ABS(?square - ?mean * ?mean) AS ?variance)
  {{ square_root("?variance", "deviation") }}
  BIND({{ smaller("?mean - 2.5e0 * ?deviation", "6e-1 * ?mean") }} AS ?wanted)
  BIND({{ rounded(larger("?wanted", "3.5e-1 * ?mean"), "1e4") }} AS ?cut)
} ;

# A lead over all rivals is evidence too.
INSERT { GRAPH {{ scratch.scores }} { ?left ?right ?score } GRAPH {{ scratch.confident }} { ?left ?right ?confident } }
WHERE {
  {
    SELECT ?left ?right ?similarity (MAX(?kindCut) AS ?cut)
    WHERE {
      GRAPH {{ scratch.similar }} { ?left ?right ?similarity }
      {{ lookup(scratch.source_entities, "?left link:kind ?kind") }}
      {{ lookup(scratch.cuts, "??kind link:cut ?kindCut") }}
    }
    GROUP BY ?left ?right ?similarity
  }
  {{ lookup(scratch.leads, "?left ?right ?lead") }}
  BIND(?similarity + COALESCE(?lead, 0) * (1 - ?similarity) / 2 AS ?raised)
  BIND({{ rounded("IF(?raised < ?cut, ?raised / ?cut, 1 + (?raised - ?cut) / (1 - ?cut)) / 2") }} AS ?score)
  BIND(IF((?score > 5e-1 && 20 * COALESCE(?lead, 0) > ?similarity){{ " || " ~ has(scratch.accepted, "?left ?right true") if decisions else "" }},
    ?score, ?nothing) AS ?confident)
}
{% if decisions %} ;

INSERT { GRAPH {{ scratch.confident }} { ?left ?right 1e0 } }
WHERE { GRAPH {{ scratch.accepted }} { ?left ?right true } FILTER NOT {{ has(scratch.confident, "?left ?right ?score") }} }
{% endif %}
