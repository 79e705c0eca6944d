#+ summary: Keep the scores, links and ties of the classes that were asked for.
{% from "model.j2" import is_itself with context %}
{% for found, kept in [(scratch.all_scores if is_itself else scratch.scores, state.scores), (scratch.matched, state.chosen), (scratch.tied, state.ties)] %}
INSERT { GRAPH {{ kept }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ found }} { ?left ?right ?score }
  {% if class %}
  FILTER EXISTS { GRAPH {{ scratch.source_types }} { ?left a ?class } FILTER(?class IN ({{ class | join(", ") }})) }
  {% endif %}
} ;
{% endfor %}
