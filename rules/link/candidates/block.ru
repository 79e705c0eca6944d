#+ summary: Propose the pairs that share a rare token, or a rare combination of common words. Never all pairs.
{% from "_macros/linking.j2" import sides, has, lookup with context %}
{% from "model.j2" import current with context %}
{% set most = budget[0].most %}
DROP SILENT GRAPH {{ scratch.proposed }} ;
{% for side in sides if round == 1 %}
{% set words, common = scratch[side ~ "_words"], scratch[side ~ "_common"] %}
INSERT { GRAPH {{ common }} { ?entity ?token ?pairs } }
WHERE {
  {
    SELECT ?entity
    WHERE { GRAPH {{ words }} { ?entity ?field ?token } {{ lookup(scratch.weights_words, "?token link:pairs ?pairs") }} }
    GROUP BY ?entity
    HAVING (SUM(IF(COALESCE(?pairs <= {{ most }}, false), 1, 0)) < 3)
  }
  {{ lookup(words, "?entity ?field ?token") }}
  {{ lookup(scratch.weights_words, "??token link:pairs ?pairs") }}
  FILTER(?pairs > {{ most }})
} ;

# An entity with few rare words also offers each two of its five rarest common ones, and all of them together.
INSERT { GRAPH {{ scratch[side ~ "_rarest"] }} { ?entity link:word ?token } }
WHERE {
  SELECT ?entity ?token
  WHERE { GRAPH {{ common }} { ?entity ?token ?pairs } {{ lookup(common, "?entity ?other ?otherPairs") }} }
  GROUP BY ?entity ?token
  HAVING (SUM(IF(?otherPairs < ?pairs || (?otherPairs = ?pairs && STR(?other) < STR(?token)), 1, 0)) < 5)
} ;

INSERT { GRAPH {{ scratch[side ~ "_combinations"] }} { ?entity link:combination ?combination } }
WHERE {
  {
    GRAPH {{ scratch[side ~ "_rarest"] }} { ?entity link:word ?token }
    {{ lookup(scratch[side ~ "_rarest"], "?entity link:word ?other") }}
    FILTER(STR(?token) < STR(?other))
    BIND(SUBSTR(MD5(CONCAT(STR(?token), STR(?other))), 1, 14) AS ?combination)
  } UNION {
    # The sum is kept as text, because TDB2 before Jena 6 does not find a decimal again that has no fraction.
    SELECT ?entity (CONCAT("all ", STR(SUM(xsd:decimal(SUBSTR(REPLACE(MD5(STR(?token)), "[a-f]", "1"), 1, 14))))) AS ?combination)
    WHERE { GRAPH {{ common }} { ?entity ?token ?pairs } }
    GROUP BY ?entity
  }
} ;
{% endfor %}

# Each rare token votes for its pairs with its weight.
INSERT { GRAPH {{ scratch.proposed }} { ?left ?right ?votes } }
WHERE {
  SELECT ?left ?right (SUM(?vote) AS ?votes)
  WHERE {
    {
      SELECT DISTINCT ?token ?left ?vote
      WHERE {
        { SELECT ?token ?vote WHERE {
          GRAPH {{ current("weights") }} { ?token link:pairs ?pairs ; link:weight ?vote } FILTER(?pairs <= {{ most }})
        } }
        {{ lookup(current("source"), "?left ?field ?token") }}
      }
    }
    { SELECT DISTINCT ?token ?right WHERE { GRAPH {{ current("target") }} { ?right ?field ?token } } }
    {% if itself %}
    FILTER NOT {{ has(state.ids, "?node link:source ?left ; link:target ?right") }}
    {% endif %}
  }
  GROUP BY ?left ?right
} ;
{% if round == 1 %}

INSERT { GRAPH {{ scratch.combined }} { ?left ?right ?votes } }
WHERE {
  SELECT ?left ?right (SUM(1e0 + IF(STRSTARTS(?combination, "all "), 10, 0)) AS ?votes)
  WHERE {
    {
      SELECT ?combination
      WHERE {
        { SELECT ?combination (COUNT(*) AS ?ours) WHERE { GRAPH {{ scratch.source_combinations }} { ?left ?has ?combination } } GROUP BY ?combination }
        {{ lookup(scratch.target_combinations, "?right link:combination ?combination") }}
        FILTER(BOUND(?right))
      }
      GROUP BY ?combination
      HAVING (SUM(?ours) <= 25)
    }
    {{ lookup(scratch.source_combinations, "?left link:combination ?combination") }}
    {{ lookup(scratch.target_combinations, "?right link:combination ?combination") }}
    {% if itself %}
    FILTER NOT {{ has(state.ids, "?node link:source ?left ; link:target ?right") }}
    {% endif %}
  }
  GROUP BY ?left ?right
}
{% endif %}
