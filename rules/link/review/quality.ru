#+ summary: Estimate from the scores alone how many links are right, how many matches were found, and how far the sources overlap.
{% from "_macros/arithmetic.j2" import logistic %}
{% from "_macros/linking.j2" import has, in_any, lookup, rounded with context %}
{% from "model.j2" import exclusive, is_itself with context %}
INSERT { GRAPH {{ state.run }} { link:run link:estimated_precision ?precision ; link:estimated_recall ?recall } }
WHERE {
  {
    SELECT (SUM(?isLinked) AS ?links) (SUM(?isLinked * ?score * ?isTheOne) AS ?right) (SUM(?score) AS ?matches)
    WHERE {
      { GRAPH {{ state.chosen }} { ?left ?partner ?score } BIND(1 AS ?isLinked) }
      UNION {
        GRAPH {{ state.scores }} { ?left ?partner ?score }
        FILTER(NOT {{ has(state.chosen, "?left ?partner ?same") }} && NOT {{ has(state.decisions, "?decision link:left ?left ; link:right ?partner") }})
        {% if exclusive %}
        FILTER({{ has(scratch.leading, "?left ?partner ?any") }} && NOT {{ has(scratch.followed, "?left ?partner true") }})
        {% endif %}
        BIND(0 AS ?isLinked)
      }
      {% if exclusive %}
      # A link that is barely ahead of a rival may have the wrong partner, unless its neighbour chose it.
      {{ lookup(scratch.leading, "?left ?partner ?rival") }}
      {{ lookup(scratch.standings, "?left ?partner ?standing") }}
      BIND(15 * IF({{ has(scratch.followed, "?left ?partner true") }}, 1e0, COALESCE(?standing - ?rival, 0e0)) AS ?lead)
      {{ logistic("?lead", "isTheOne") }}
      {% else %}
      BIND(1 AS ?isTheOne)
      {% endif %}
    }
  }
  FILTER(?links > 0)
  BIND({{ rounded("?right / ?links", 100) }} AS ?precision)
  BIND({{ rounded("?right / ?matches", 100) }} AS ?recall)
} ;

{% if is_itself %}
INSERT { GRAPH {{ state.run }} { link:run link:groups ?groups } }
WHERE {
  SELECT (COUNT(DISTINCT ?group) AS ?groups)
  WHERE { GRAPH {{ scratch.members }} { ?group ?original ?member } FILTER {{ has(state.chosen, "?member ?fellow ?score") }} }
} ;
{% else %}
# The overlap is the share of the smaller side that has a match, in any class.
INSERT { GRAPH {{ state.run }} { link:run link:overlap ?overlap ; link:sources ?verdict } }
WHERE {
  {% for side, end in [("source", "?left"), ("target", "?right")] %}
  { SELECT (SUM(?size) AS ?{{ side }}Size) WHERE { GRAPH {{ scratch.sizes }} { ?kind link:{{ side }} ?size } } }
  {
    SELECT (COUNT(DISTINCT {{ end }}) AS ?{{ side }}Matched)
    WHERE { {{ in_any([scratch.matched, scratch.tied, scratch.accepted], "?left ?right ?score") }} }
  }
  {% endfor %}
  FILTER(?sourceSize > 0 && ?targetSize > 0)
  BIND(IF(?sourceSize <= ?targetSize, 1e0 * ?sourceMatched / ?sourceSize, 1e0 * ?targetMatched / ?targetSize) AS ?share)
  BIND({{ rounded("?share", 1000) }} AS ?overlap)
  BIND(IF(?share < 1e-2, "seem unrelated", ?nothing) AS ?verdict)
} ;
{% endif %}

INSERT { GRAPH {{ state.run }} { link:run link:shortened_values ?count } }
WHERE { { SELECT (COUNT(*) AS ?count) WHERE { GRAPH {{ scratch.shortened }} { ?node link:cut ?field } } } FILTER(?count > 0) }
