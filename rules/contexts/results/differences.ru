#+ summary: For one pair: the shortest paths on which the two differ, with what each has there.
{% from "macros.j2" import place %}

INSERT { GRAPH {{ state.facts }} { ?difference w:path ?text ; w:instance ?root ; w:has ?object } }
WHERE {
  GRAPH {{ scratch.profiles }} { ?profile w:conflict ?path }
  GRAPH {{ scratch.paths }} { ?path w:text ?text ; w:after ?shorter ; w:last ?side ; w:class ?to }
  FILTER NOT EXISTS { GRAPH {{ scratch.profiles }} { ?profile w:conflict ?shorter } }
  GRAPH {{ scratch.edges }} { ?side w:property ?property }
  FILTER EXISTS { GRAPH {{ scratch.ends }} { ?any ?shorter ?holder } GRAPH {{ scratch.parts }} { ?holder ?side ?part } }
  GRAPH {{ scratch.roots }} { ?root a w:Root }
  BIND ({{ place("?path", "?root") }} AS ?difference)
  OPTIONAL {
    GRAPH {{ scratch.ends }} { ?root ?shorter ?node }
    GRAPH {{ scratch.nodes }} { ?term w:node ?node }
    { GRAPH {{ scratch.arcs }} { ?node ?side ?object } } UNION { GRAPH {{ scratch.values }} { ?node ?side ?value } GRAPH {{ data }} { ?term ?property ?object } }
  }
}
