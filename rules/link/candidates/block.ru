#+ summary: Propose the pairs that share a rare token. Never all pairs.
{% from "_macros/linking.j2" import lookup, rounded with context %}
{% from "model.j2" import empty, ends, is_itself, of, tokens, weights with context %}
{{ empty(scratch.proposed) }}
# A token votes with its weight at both ends, which is lower in a field that holds much else. The votes are like a cosine.
INSERT { GRAPH {{ scratch.proposed }} { ?left ?right ?votes } }
WHERE {
  {
    SELECT ?left ?right (SUM(?sourceVote * ?targetVote) AS ?sum)
    WHERE {
      {% for side, end in ends %}
      {
        SELECT ?token {{ end }} ({{ rounded("?weight * (12 + MIN(?mass) / 9) / (12 + MIN(?mass))", 1024) }} AS ?{{ side }}Vote)
        WHERE {
          { SELECT ?token ?weight WHERE {
            GRAPH {{ weights() }} { ?token link:pairs ?pairs ; link:weight ?weight } FILTER(?pairs <= {{ budget[0].most }})
          } }
          {{ lookup(tokens(side), end ~ " ?field ?token") }}
          {% if long_fields %}
          {{ lookup(weights(), "?token link:isCommon ?isCommon") }}
          FILTER(!BOUND(?isCommon) || ?field NOT IN ({{ long_fields | map(attribute="field") | join(", ") }}))
          {% endif %}
          {{ lookup(of(side, "masses"), "?" ~ end ~ " ??field ?mass") }}
        }
        GROUP BY ?token {{ end }} ?weight
      }
      {% endfor %}
      {{ "FILTER(STR(?left) < STR(?right))" if is_itself else "" }}
    }
    GROUP BY ?left ?right
  }
  {% if unlikely %}
  {{ lookup(of("source", "entities"), "??left link:kind ?kind") }}
  {{ lookup(of("target", "entities"), "??right link:kind ?otherKind") }}
  {{ lookup(scratch.unlikely, "??kind ??otherKind ?isUnlikely") }}
  {% endif %}
  BIND(IF(BOUND(?isUnlikely), ?sum / 4, ?sum) AS ?votes)
}
