#+ summary: List the blank nodes, each with the number of triples that point to it.
{% from "sides.j2" import sides with context %}

{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?node helper:parents ?parents } }
WHERE {
  SELECT ?node (COUNT(?parent) AS ?parents)
  WHERE {
    GRAPH {{ side.blank }} { { ?parent ?property ?node } UNION { ?node ?property ?object } }
    FILTER (isBlank(?node))
  }
  GROUP BY ?node
} ;
{% endfor %}
