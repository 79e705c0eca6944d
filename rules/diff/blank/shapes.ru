#+ summary: Label each unshared blank node with the hash of its outgoing triples, leaves first.
{% from "sides.j2" import sides, stride, text with context %}
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}

{% for level in range((round - 1) * stride + 1, round * stride + 1) %}
{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?node helper:level {{ level }} } }
WHERE {
  {
    SELECT ?node
    WHERE {
      {% if level > 1 %}
      GRAPH {{ side.nodes }} { ?child helper:level {{ level - 1 }} }
      GRAPH {{ side.blank }} { ?node ?property ?child }
      {% endif %}
      GRAPH {{ side.nodes }} { ?node helper:parents ?parents }
      FILTER (?parents <= 1)
    }
    GROUP BY ?node
  }
  FILTER NOT EXISTS { GRAPH {{ side.nodes }} { ?node helper:name ?name } }
  FILTER NOT EXISTS {
    GRAPH {{ side.blank }} { ?node ?anyProperty ?waiting }
    FILTER (isBlank(?waiting) && NOT EXISTS { GRAPH {{ side.nodes }} { ?waiting helper:label ?label } })
  }
} ;

INSERT { GRAPH {{ side.nodes }} { ?node helper:label ?shape } }
WHERE {
  SELECT ?node ({{ bag_hash() }} AS ?shape)
  WHERE {
    {
      GRAPH {{ side.nodes }} { ?node helper:level {{ level }} }
      GRAPH {{ side.blank }} { ?node ?property ?object }
      {{ text(side, "?object") }}
      {{ bag_member("STR(?property)", "?objectText") }}
    }
    {% if level == 1 %}
    UNION { GRAPH {{ side.nodes }} { ?node helper:level 1 } BIND ("{{ "0" * 27 }}" AS ?digits) }
    {% endif %}
  }
  GROUP BY ?node
} ;
{% endfor %}
{% endfor %}
