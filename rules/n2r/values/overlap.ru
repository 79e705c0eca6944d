#+ summary: Score texts by the Jaccard overlap of their pieces. Under an edit measure, only pairs with a long text.
{% from "_macros/linking.j2" import sides, lookup with context %}
{% from "values/measures.j2" import at, keep, longest, meet, sharing_pieces with context %}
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
  {% if longest %}
  {% for side, end, opposite, far in [("source", "?one", "target", "?other"), ("target", "?other", "source", "?one")] %}
  {{ "UNION" if not loop.first else "" }} {
    SELECT ?one ?other (COUNT(*) AS ?shared)
    WHERE {
      { SELECT {{ end }} WHERE { {{ at(scratch[side ~ "_values"], end ~ " link:length ?length") }} FILTER(?length > {{ longest }}) } }
      {{ lookup(scratch[side ~ "_pieces"], end ~ " link:piece ?piece") }}
      {{ lookup(scratch[opposite ~ "_pieces"], far ~ " link:piece ??piece") }}
      FILTER(BOUND({{ far }}))
    }
    GROUP BY ?one ?other
  }
  {% endfor %}
  {% else %}
  {{ sharing_pieces() }}
  {% endif %}
  {{ lookup(scratch.source_values, "??one link:pieces ?pieces") }}
  {{ lookup(scratch.target_values, "??other link:pieces ?otherPieces") }}
  {{ keep("1e0 * ?shared / (?pieces + ?otherPieces - ?shared)", "q-gram" if longest else similarity) }}
  FILTER {{ meet() }}
}
