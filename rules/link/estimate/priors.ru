#+ summary: What is believed before any link is known. A field's weight grows slowly with its tokens up to those of a title, and
#+   falls with its depth. Long texts, which each source writes in its own way, count half.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import described, of with context %}
{% for side in described %}
INSERT { GRAPH {{ scratch.profiles }} { ?field link:prior ?prior ; link:filled ?filled } }
WHERE {
  {
    SELECT ?field (AVG(?mass) AS ?mean) (COUNT(*) AS ?filled)
    WHERE { GRAPH {{ of(side, "masses") }} { ?entity ?field ?mass } }
    GROUP BY ?field
  }
  FILTER NOT {{ has(scratch.profiles, "?field link:prior ?known") }}
  {{ lookup(state.fields, "?field link:depth ?depth") }}
  BIND({{ has(scratch.profiles, "?field link:isLong true") }} AS ?isLong)
  BIND({{ smaller("?mean", "6e1") }} AS ?size)
  BIND({{ rounded("IF(?depth = 0, 1e0, IF(?depth = 1, 7e-1, IF(?depth = 2, 4.9e-1, 3.43e-1))) * (1 + 2.6e0 * ?size / (?size + 50)) * IF(?isLong, 5e-1, 1e0)", 1024) }} AS ?prior)
} ;
{% endfor %}
