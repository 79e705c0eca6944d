#+ summary: Weigh each token by how unlikely two entities are to share it by chance, and each entity's field by its tokens.
{% from "_macros/arithmetic.j2" import logarithm %}
{% from "_macros/linking.j2" import larger, lookup, rounded with context %}
{% from "model.j2" import described, empty, is_itself, of, tokens, weights with context %}
{{ empty(weights()) }}
# A token that only one side uses says less against a pair than one that the other side uses elsewhere.
# A common token proposes only the pairs that have it outside of long texts.
INSERT { GRAPH {{ weights() }} { ?token link:weight ?weight ; link:pairs ?pairs ; link:isCommon ?isCommon } }
WHERE {
  {
    SELECT ?token {% for side in described %}(SUM(?{{ side }} * ?all) AS ?{{ side }}All) (SUM(?{{ side }} * ?brief) AS ?{{ side }}Brief) {% endfor %}

    WHERE {
      {% for side in described %}
      {{ "UNION " if not loop.first else "" }}{
        SELECT ?token ({{ 1 if side == "source" else 0 }} AS ?source) ({{ 1 if side == "target" else 0 }} AS ?target)
          (COUNT(DISTINCT ?entity) AS ?all) ({{ "COUNT(DISTINCT ?briefly)" if long_fields else "COUNT(DISTINCT ?entity)" }} AS ?brief)
        WHERE {
          GRAPH {{ tokens(side) }} { ?entity ?field ?token }
          {% if long_fields %}
          BIND(IF(?field IN ({{ long_fields | map(attribute="field") | join(", ") }}), ?nothing, ?entity) AS ?briefly)
          {% endif %}
        }
        GROUP BY ?token
      }
      {% endfor %}
    }
    GROUP BY ?token
  }
  {{ lookup(scratch.rounds, "link:run link:entities ?entities") }}
  {% for count in ["All", "Brief"] %}
  BIND({{ "?source%s * (?source%s - 1) * 5e-1" % (count, count) if is_itself else "1e0 * ?source%s * ?target%s" % (count, count) }} AS ?pairs{{ count }})
  {% endfor %}
  BIND(IF(?pairsAll > 16 && ?pairsAll > ?pairsBrief, true, ?nothing) AS ?isCommon)
  BIND(IF(BOUND(?isCommon), ?pairsBrief, ?pairsAll) AS ?proposes)
  BIND(IF(?proposes > 0, ?proposes, ?nothing) AS ?pairs)
  BIND(?sourceAll{{ "" if is_itself else " + ?targetAll" }} - 2 AS ?others)
  BIND(1 + ?entities / ({{ larger("?others", "0") }} + 5e-1) AS ?rarity)
  {{ logarithm("?rarity", "information") }}
  # Weights are multiples of 1/1024, so that their sums are exact in any order.
  BIND({{ rounded("?information * IF(?pairsAll > 0, 1, 5e-1)", 1024) }} AS ?weight)
} ;

{% for side in described %}
{% if round > 2 %}
DELETE { GRAPH {{ of(side, "masses") }} { ?entity ?field ?mass } }
WHERE { GRAPH {{ state.fields }} { ?field link:way ?way } GRAPH {{ of(side, "masses") }} { ?entity ?field ?mass } } ;
{% endif %}
INSERT { GRAPH {{ of(side, "masses") }} { ?entity ?field ?mass } }
WHERE {
  SELECT ?entity ?field (SUM(?weight) AS ?mass)
  WHERE { GRAPH {{ tokens(side) }} { ?entity ?field ?token } {{ lookup(weights(), "?token link:weight ?weight") }} }
  GROUP BY ?entity ?field
} ;
{% endfor %}
