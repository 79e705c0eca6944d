#+ summary: Name each shared blank node by a mark, so that it compares like an IRI and fuses nothing that points to it.
{% from "sides.j2" import sides with context %}

{# The least mark of each ?node in the pattern, among those that ?preference puts first. #}
{% macro name(side) %}
INSERT { GRAPH {{ side.nodes }} { ?node helper:name ?name ; helper:label ?label ; helper:id ?label } }
WHERE {
  {
    SELECT ?node (MIN(?ranked) AS ?least)
    WHERE { {{ caller() }} BIND (CONCAT(?preference, STR(?mark)) AS ?ranked) }
    GROUP BY ?node
  }
  BIND (SUBSTR(?least, 2) AS ?label)
  BIND (IRI(?label) AS ?name)
} ;
{% endmacro %}

{% for side in sides %}
{% call name(side) %}
  GRAPH {{ side.nodes }} { ?node helper:mark ?mark ; helper:parents ?parents }
  FILTER (?parents > 1)
  BIND (IF(EXISTS { GRAPH {{ side.other_nodes }} { ?namesake helper:mark ?mark } }, "1", "2") AS ?preference)
{% endcall %}
{% endfor %}

# A node that is shared in one version only keeps its name in the other.
{% for side in sides %}
{% call name(side) %}
  GRAPH {{ side.other_nodes }} { ?namesake helper:name ?mark }
  GRAPH {{ side.nodes }} { ?node helper:mark ?mark ; helper:parents ?parents }
  FILTER (?parents <= 1)
  BIND ("1" AS ?preference)
{% endcall %}
{% endfor %}

INSERT {
  GRAPH {{ sides[0].nodes }} { ?earlier helper:namesake ?later }
  GRAPH {{ sides[1].nodes }} { ?later helper:namesake ?earlier }
}
WHERE {
  GRAPH {{ sides[0].nodes }} { ?earlier helper:name ?name } GRAPH {{ sides[1].nodes }} { ?later helper:name ?name }
}
