#+ summary: Restate the decided pairs in the direction in which they are scored.
{% from "_macros/linking.j2" import lookup with context %}
{% from "model.j2" import is_itself with context %}
{% for verdict in ["accepted", "rejected"] %}
INSERT { GRAPH {{ scratch[verdict ~ "_pairs"] }} { ?first ?second true } GRAPH {{ scratch.decided }} { ?first a link:Decided . ?second a link:Decided } }
WHERE {
  GRAPH {{ scratch[verdict] }} { ?left ?right true }
  {% if is_itself %}
  {{ lookup(state.ids, "?node link:target ?right ; link:source ?twin") }}
  FILTER(?left != ?twin)
  BIND(IF(STR(?left) < STR(?twin), ?left, ?twin) AS ?first)
  BIND(IF(STR(?left) < STR(?twin), ?twin, ?left) AS ?second)
  {% else %}
  BIND(?left AS ?first)
  BIND(?right AS ?second)
  {% endif %}
} ;
{% endfor %}
