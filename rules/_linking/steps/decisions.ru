#+ summary: Read the links that a person accepted or rejected, whichever way round they are written.
{% from "_macros/linking.j2" import lookup, has with context %}
{% for property, verdict in [("owl:sameAs", "accepted"), ("owl:differentFrom", "rejected")] %}
INSERT {
  GRAPH {{ state.decisions }} {
    [] link:source ?one ; link:target ?other ; link:verdict "{{ verdict }}" ; link:left ?left ; link:right ?right
  }
  GRAPH {{ scratch[verdict] }} { ?left ?right true }
}
WHERE {
  { SELECT DISTINCT ?one ?other WHERE {
    GRAPH {{ decisions }} { ?first {{ property }} ?second }
    FILTER(!isLiteral(?second))
    {% for node in ["first", "second"] %}
    BIND(IF({{ has(state.ids, "?" ~ node ~ " link:source ?id") }}, 1, 0)
      - IF({{ has(state.ids, "?" ~ node ~ " link:target ?id") }}, 1, 0) AS ?{{ node }}Leaning)
    {% endfor %}
    BIND(?firstLeaning < ?secondLeaning
      || ({{ has(state.run, "link:run link:isItself true") }} && COALESCE(STR(?first) > STR(?second), false)) AS ?isBackwards)
    BIND(IF(?isBackwards, ?second, ?first) AS ?one)
    BIND(IF(?isBackwards, ?first, ?second) AS ?other)
  } }
  {{ lookup(state.ids, "??one link:source ?left") }}
  {{ lookup(state.ids, "??other link:target ?right") }}
} {{ ";" if not loop.last else "" }}
{% endfor %}
