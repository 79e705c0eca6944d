#+ summary: Note whether both inputs are one source. A file that is read twice differs only in its blank nodes.
{% from "_macros/linking.j2" import has %}
INSERT { GRAPH {{ state.run }} { link:run link:isItself true } }
WHERE {
{% if source | string != target | string %}
  FILTER EXISTS { GRAPH {{ source }} { ?named ?attribute ?text } FILTER(isIRI(?named) && isLiteral(?text)) }
  {% for one, other in [(source, target), (target, source)] %}
  FILTER NOT EXISTS {
    GRAPH {{ one }} { ?subject ?property ?object }
    FILTER(!IF(isBlank(?subject),
      isBlank(?object) || {{ has(other, "?twin ?property ?object") }},
      IF(isBlank(?object), {{ has(other, "?subject ?property ?twin") }}, {{ has(other, "?subject ?property ?object") }})))
  }
  {% endfor %}
{% endif %}
}
