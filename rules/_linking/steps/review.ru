#+ summary: Give each decided pair its score, and under `update` the score that it had before.
{% for property, scores, ids in [("score", state.scores, state.ids)] + ([("before", earlier.scores, earlier.ids)] if earlier is defined else []) %}
INSERT { GRAPH {{ state.decisions }} { ?decision link:{{ property }} ?number } }
WHERE {
  GRAPH {{ state.decisions }} { ?decision link:source ?one ; link:target ?other }
  OPTIONAL {
    GRAPH {{ ids }} { ?one link:source ?left . ?other link:target ?right }
    GRAPH {{ scores }} { ?left ?right ?score }
  }
  BIND(COALESCE(?score, 0e0) AS ?number)
} {{ ";" if not loop.last else "" }}
{% endfor %}
