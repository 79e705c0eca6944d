#+ summary: Count the statements of each kind, and the distinct classes, properties and instances behind them.
{% from "sides.j2" import each_kind, judged, sides with context %}

{% set answers = "?isTyping ?isLink ?hasOddClass ?hasOddObject ?hasOddSubject ?hasOddProperty" %}
{% for side in sides %}
INSERT {
  GRAPH {{ state.facts }} {
    {% call(kind, condition, name) each_kind(side) %}{{ kind }} ode:statements ?count{{ name }} .{% endcall %}
  }
}
WHERE {
  SELECT
    {% call(kind, condition, name) each_kind(side) %}(SUM(IF({{ condition }}, ?alike, 0))
      AS ?count{{ name }}){% endcall %}
  WHERE { SELECT {{ answers }} (COUNT(*) AS ?alike) WHERE { {{ judged(side) }} } GROUP BY {{ answers }} }
} ;

{% for kind, parts in {
  "Instance": ["Instance"], "Class": ["Class"], "Property": ["Property"], "SchemaElement": ["Class", "Property"]
}.items() %}
INSERT { GRAPH {{ state.facts }} { ode:{{ side.word }}{{ kind }} ode:distinct ?count } }
WHERE {
  SELECT (COUNT(*) AS ?count)
  WHERE {
    {% for part in parts %}
    { GRAPH {{ state.facts }} { ?holder ode:causeOf{{ side.word }}{{ part }} ?term } } {{ "" if loop.last else "UNION" }}
    {% endfor %}
  }
} ;
{% endfor %}
{% endfor %}

{% if detail == "counts" %}
INSERT { GRAPH {{ out }} { ?kind ?measure ?count } }
WHERE {
  VALUES ?measure { ode:statements ode:distinct }
  GRAPH {{ state.facts }} { ?kind ?measure ?count }
  FILTER (?count > 0)
}
{% endif %}
