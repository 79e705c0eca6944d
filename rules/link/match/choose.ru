#+ summary: Keep the scores, links and ties of the classes that were asked for.
{% from "_macros/linking.j2" import lookup with context %}
{% for found, kept in [(scratch.scores, state.scores), (scratch.matched, state.chosen), (scratch.tied, state.ties)] %}
{% if itself %}
# A pair may have been found in one direction only. It takes the better score of the two.
INSERT { GRAPH {{ scratch["both_ways_" ~ loop.index] }} { ?left ?right ?score } }
WHERE {
  SELECT ?left ?right (MAX(?number) AS ?score)
  WHERE {
    { GRAPH {{ found }} { ?left ?right ?number } } UNION {
      GRAPH {{ found }} { ?mirrorLeft ?mirrorRight ?number }
      {{ lookup(state.ids, "?one link:source ?mirrorLeft ; link:target ?right") }}
      {{ lookup(state.ids, "?other link:target ?mirrorRight ; link:source ?left") }}
    }
  }
  GROUP BY ?left ?right
} ;
{% endif %}
INSERT { GRAPH {{ kept }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ scratch["both_ways_" ~ loop.index] if itself else found }} { ?left ?right ?score }
  {% include "_linking/steps/one-way.j2" %}
  {% if class %}
  FILTER EXISTS { GRAPH {{ scratch.source_types }} { ?left a ?class } FILTER(?class IN ({{ class | join(", ") }})) }
  {% endif %}
} ;
{% endfor %}
