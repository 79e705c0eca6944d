#+ summary: Score texts by the Jaccard overlap of their pieces, and list the pairs that an edit measure must score.
{% from "_macros/linking.j2" import sides, has, larger, lookup, mint, smaller with context %}
{% from "values/measures.j2" import at, cut, keep, longest, meet, reaching with context %}
{% for side in sides %}
INSERT { GRAPH {{ scratch[side ~ "_values"] }} { ?value link:pieces ?count ; link:length ?length } }
WHERE {
  { SELECT ?value (COUNT(*) AS ?count) WHERE { GRAPH {{ scratch[side ~ "_pieces"] }} { ?value link:piece ?piece } } GROUP BY ?value }
  {{ lookup(scratch[side ~ "_values"], "?value link:text ?text") }}
  BIND(STRLEN(?text) AS ?length)
} ;
{% endfor %}

INSERT { GRAPH {{ state.similar }} { ?one ?other ?score } }
WHERE {
  {
    SELECT ?one ?other (COUNT(*) AS ?shared)
    WHERE {
      {% set chain = [at(scratch.source_pieces, "?one link:piece ?piece"), at(scratch.target_pieces, "?other link:piece ?piece")] %}
      {% if longest %}
      { { SELECT ?one WHERE { {{ at(scratch.source_values, "?one link:length ?length") }} FILTER(?length > {{ longest }}) } }
        {{ lookup(scratch.source_pieces, "?one link:piece ?piece") }} {{ lookup(scratch.target_pieces, "?other link:piece ??piece") }} }
      UNION
      { { SELECT ?other WHERE { {{ at(scratch.target_values, "?other link:length ?length") }} FILTER(?length > {{ longest }}) } }
        {{ lookup(scratch.target_pieces, "?other link:piece ?piece") }} {{ lookup(scratch.source_pieces, "?one link:piece ??piece") }}
        FILTER {{ has(scratch.source_characters, "?one ?character ?count") }} }
      FILTER(BOUND(?one) && BOUND(?other))
      {% else %}
      {{ reaching("?one", "?other", chain, updating) }}
      {% endif %}
    }
    GROUP BY ?one ?other
  }
  {{ lookup(scratch.source_values, "??one link:pieces ?first") }}
  {{ lookup(scratch.target_values, "??other link:pieces ?second") }}
  {{ keep("1e0 * ?shared / (?first + ?second - ?shared)", "q-gram" if longest else similarity) }}
  FILTER {{ meet() }}
}
{% if longest %} ;

# No more characters can match than the two texts share, in any order. So this loses no pair above the cut.
INSERT { GRAPH {{ scratch.unscored }} { [] link:one ?one ; link:other ?other ; link:first ?first ; link:second ?second } }
WHERE {
  {
    SELECT ?one ?other (SUM({{ smaller("?count", "?otherCount") }}) AS ?shared)
    WHERE {
      {{ reaching("?one", "?other", [
        at(scratch.source_characters, "?one ?character ?count"),
        at(scratch.target_characters, "?other ?character ?otherCount")], updating) }}
    }
    GROUP BY ?one ?other
  }
  {{ lookup(scratch.source_values, "?one link:text ?first") }}
  {{ lookup(scratch.target_values, "?other link:text ?second") }}
  {% if similarity == "levenshtein" %}
  BIND(1e0 * ?shared / {{ larger("STRLEN(?first)", "STRLEN(?second)") }} AS ?bound)
  {% else %}
  BIND((1e0 * ?shared / STRLEN(?first) + 1e0 * ?shared / STRLEN(?second) + 1) / 3 AS ?jaro)
  BIND(?jaro + IF(SUBSTR(?first, 1, 1) = SUBSTR(?second, 1, 1), 4e-1, 0) * (1 - ?jaro) AS ?bound)
  {% endif %}
  FILTER(IF(?bound > {{ cut(similarity) }} && ?first != ?second, {{ meet() }}, false))
}
{% endif %}
