#+ summary: Colour each node of a knot by its neighbours' colours, round after round, and hash the knot from them.
# If its nodes all differed before the last round, the hash describes the knot exactly.
{% from "sides.j2" import sides, text with context %}
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}

{% for side in sides %}
{% for before in range(cycle_rounds + 1) %}
INSERT { GRAPH {{ side.nodes }} { ?node {{ "helper:label" if loop.last else "helper:colour" ~ loop.index }} ?colour } }
WHERE {
  SELECT ?node ({{ bag_hash() }} AS ?colour)
  WHERE {
    {% for edge, direction in [("?node ?property ?neighbour", "out"), ("?neighbour ?property ?node", "in")] %}
    {
      GRAPH {{ side.nodes }} { ?node helper:colour{{ before }} ?own }
      GRAPH {{ side.blank }} { {{ edge }} }
      OPTIONAL { GRAPH {{ side.nodes }} { ?neighbour helper:colour{{ before }} ?theirs } }
      {{ text(side, "?neighbour") }}
      {{ bag_member("?own", '"' ~ direction ~ '"', "STR(?property)", "COALESCE(?theirs, ?neighbourText)") }}
    } {{ "" if loop.last else "UNION" }}
    {% endfor %}
  }
  GROUP BY ?node
} ;
{% endfor %}

INSERT { GRAPH {{ side.nodes }} { ?leader helper:key ?key ; helper:isExact ?isExact } }
WHERE {
  {
    SELECT ?leader ({{ bag_hash() }} AS ?hash) (COUNT(DISTINCT ?colour) = COUNT(*) AS ?isExact)
    WHERE {
      GRAPH {{ side.nodes }} { ?node helper:leader ?leader ; helper:label ?label ;
        helper:colour{{ cycle_rounds }} ?colour }
      {{ bag_member("?label") }}
    }
    GROUP BY ?leader
  }
  BIND (IRI(CONCAT("urn:rulepack:knot:", ?hash)) AS ?key)
} ;
{% endfor %}
