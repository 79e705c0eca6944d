#+ summary: Fold the case, accents and width of the values that are not plain ASCII.
{% from "_macros/linking.j2" import lookup with context %}
{% from "_macros/scripts.j2" import fold %}
{% from "model.j2" import described, of with context %}
{% for side in described %}
INSERT { GRAPH {{ scratch.unfolded }} { ?node ?field ?text } }
WHERE { GRAPH {{ of(side, "values") }} { ?node ?field ?text } FILTER(isLiteral(?text) && REGEX(?text, "[^\\t\\r\\n -~]")) } ;
{% endfor %}

DELETE { {% for side in described %}GRAPH {{ of(side, "values") }} { ?{{ side }} ?field ?text } {% endfor %}}
INSERT { {% for side in described %}GRAPH {{ of(side, "values") }} { ?{{ side }} ?field ?plain } {% endfor %}}
WHERE {
  { SELECT DISTINCT ?text WHERE { GRAPH {{ scratch.unfolded }} { ?node ?field ?text } } }
  {{ fold("?text") }}
  {{ lookup(scratch.unfolded, "?node ?field ?text") }}
  {% for side in described %}
  BIND(IF(STRSTARTS(STR(?field), "urn:rulepack:link:{{ side }}"), ?node, ?nothing) AS ?{{ side }})
  {% endfor %}
}
