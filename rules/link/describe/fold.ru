#+ summary: Fold the case, accents and width of the values that are not plain ASCII.
{% from "_macros/linking.j2" import lookup with context %}
{% from "_macros/scripts.j2" import fold %}
{% from "model.j2" import described, of with context %}
{% for side in described %}
INSERT { GRAPH {{ scratch.unfolded }} { ?node ?field ?text } }
WHERE { GRAPH {{ of(side, "values") }} { ?node ?field ?text } FILTER(isLiteral(?text) && REGEX(?text, "[^\\t\\r\\n -~]|&#?[0-9A-Za-z]+;")) } ;
{% endfor %}

DELETE { {% for side in described %}GRAPH {{ of(side, "values") }} { ?{{ side }} ?field ?text } {% endfor %}}
INSERT { {% for side in described %}GRAPH {{ of(side, "values") }} { ?{{ side }} ?field ?plain } {% endfor %}}
WHERE {
  { SELECT DISTINCT ?text WHERE { GRAPH {{ scratch.unfolded }} { ?node ?field ?text } } }
  # HTML's names of accented letters leave the letter, and its numbers of characters leave the word whole.
  BIND(REPLACE(REPLACE(?text, "&([A-Za-z])(acute|grave|uml|circ|tilde|cedil|ring|slash|caron);", "$1"), "&#[0-9]{3,};", "") AS ?letters)
  {{ fold('REPLACE(?letters, "&#?[0-9A-Za-z]+;", " ")') }}
  {{ lookup(scratch.unfolded, "?node ?field ?text") }}
  {% for side in described %}
  BIND(IF(STRSTARTS(STR(?field), "urn:rulepack:link:{{ side }}"), ?node, ?nothing) AS ?{{ side }})
  {% endfor %}
}
