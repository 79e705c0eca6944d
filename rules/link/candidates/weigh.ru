#+ summary: Weigh each token by its rarity, and each entity's field by its tokens.
{% from "_macros/arithmetic.j2" import logarithm %}
{% from "_macros/linking.j2" import sides, larger, lookup, rounded with context %}
{% from "model.j2" import current with context %}
{% if round == 1 %}
INSERT { GRAPH {{ scratch.rounds }} { link:run link:entities ?count } }
WHERE {
  SELECT (COUNT(DISTINCT ?entity) AS ?count)
  WHERE { { GRAPH {{ scratch.source_entities }} { ?entity link:kind ?kind } } UNION { GRAPH {{ scratch.target_entities }} { ?entity link:kind ?kind } } }
} ;
{% endif %}
DROP SILENT GRAPH {{ current("weights") }} ;

# A word that only one side uses says less against a pair than one that the other side uses elsewhere.
INSERT { GRAPH {{ current("weights") }} { ?token link:weight ?weight ; link:pairs ?pairs } }
WHERE {
  {
    SELECT ?token (SUM(?inSource) AS ?ours) (SUM(?inTarget) AS ?theirs)
    WHERE {
      {% for side in sides %}
      {{ "UNION" if not loop.first else "" }} {
        SELECT ?token (COUNT(DISTINCT ?entity) AS ?in{{ side | title }}) (0 AS ?in{{ "Target" if loop.first else "Source" }})
        WHERE { GRAPH {{ current(side) }} { ?entity ?field ?token } }
        GROUP BY ?token
      }
      {% endfor %}
    }
    GROUP BY ?token
  }
  {{ lookup(scratch.rounds, "link:run link:entities ?entities") }}
  BIND(IF(?ours * ?theirs > {{ 1 if itself else 0 }}, ?ours * ?theirs, ?nothing) AS ?pairs)
  BIND(1 + 1e0 * ?entities / {{ larger("?ours + ?theirs", "2") }} AS ?rarity)
  {{ logarithm("?rarity", "information") }}
  # Weights are multiples of 1/1024, so that their sums are exact in any order.
  BIND({{ rounded("?information * ?information * IF(BOUND(?pairs), 1, 4e-1)", 1024) }} AS ?weight)
} ;

{% for side in sides %}
{% if round > 2 %}
DELETE { GRAPH {{ scratch[side ~ "_masses"] }} { ?entity ?field ?mass } }
WHERE { GRAPH {{ state.fields }} { ?field link:way ?way } GRAPH {{ scratch[side ~ "_masses"] }} { ?entity ?field ?mass } } ;
{% endif %}
INSERT { GRAPH {{ scratch[side ~ "_masses"] }} { ?entity ?field ?mass } }
WHERE {
  SELECT ?entity ?field (SUM(?weight) AS ?mass)
  WHERE { GRAPH {{ current(side) }} { ?entity ?field ?token } {{ lookup(current("weights"), "?token link:weight ?weight") }} }
  GROUP BY ?entity ?field
} ;
{% endfor %}
