#+ summary: The arcs between nodes; and a node's part on each side, which is a number for its set of values or its count of nodes.
{% from "macros.j2" import name_edge, normalised, number, statements %}
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}

INSERT { GRAPH {{ scratch.values }} { ?node ?forward ?value } GRAPH {{ scratch.arcs }} { ?node ?out ?child . ?child ?in ?node } }
WHERE {
  {{ statements(data, scratch.nodes, edge) | indent(2) }}
  {{ name_edge() }}
  BIND (IRI(CONCAT(STR(?edge), ":out")) AS ?outward)
  BIND (IRI(CONCAT(STR(?edge), ":in")) AS ?inward)
  BIND (IF(EXISTS { GRAPH {{ scratch.edges }} { ?outward w:edge ?edge } }, ?outward, ?neverBound) AS ?out)
  BIND (IF(BOUND(?child) && EXISTS { GRAPH {{ scratch.edges }} { ?inward w:edge ?edge } }, ?inward, ?neverBound) AS ?in)
  BIND (IF(BOUND(?child), ?neverBound, ?out) AS ?forward)
  {{ normalised(normalise, digits) | indent(2) }}
} ;

INSERT { GRAPH {{ scratch.parts }} { ?node ?side ?part } }
WHERE {
  {
    SELECT ?node ?side ({{ bag_hash() }} AS ?content) { GRAPH {{ scratch.values }} { ?node ?side ?value } {{ bag_member("?value") }} }
    GROUP BY ?node ?side
  } UNION {
    SELECT ?node ?side (STR(COUNT(*)) AS ?content) { GRAPH {{ scratch.arcs }} { ?node ?side ?child } } GROUP BY ?node ?side
  }
  {{ number("CONCAT(STR(?side), ?content)", "?part") | indent(2) }}
} ;

INSERT { GRAPH {{ scratch.edges }} { ?side w:forks true } }
WHERE { SELECT DISTINCT ?side { GRAPH {{ scratch.arcs }} { ?node ?side ?child } } GROUP BY ?node ?side HAVING (COUNT(*) > 1) }
