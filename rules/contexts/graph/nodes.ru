#+ summary: Each instance with one class and an IRI to go by. A blank node with no type is an rdfs:Resource.

INSERT { GRAPH {{ scratch.nodes }} { ?term w:class ?class } }
WHERE {
  {
    SELECT ?term (MIN(IF(?general = {{ class }}, "", STR(?general))) AS ?name) {
      GRAPH {{ scratch.classes }} { ?type w:countsAs ?general }
      GRAPH {{ data }} { ?term a ?type }
    }
    GROUP BY ?term
  }
  FILTER BOUND(?term)
  BIND (IF(?name = "", {{ class }}, IRI(?name)) AS ?class)
} ;

INSERT { GRAPH {{ scratch.nodes }} { ?term w:class rdfs:Resource } }
WHERE {
  GRAPH {{ data }} { ?subject ?property ?term }
  FILTER (isBlank(?term) && NOT EXISTS { GRAPH {{ data }} { ?term a ?type } })
} ;

INSERT { GRAPH {{ scratch.nodes }} { ?term w:node ?node } }
WHERE { GRAPH {{ scratch.nodes }} { ?term w:class ?class } BIND (IF(isBlank(?term), UUID(), ?term) AS ?node) } ;

INSERT { GRAPH {{ scratch.roots }} { ?node a w:Root ; w:term ?term } }
WHERE {
  {{ "VALUES ?term { " ~ pair | join(" ") ~ " }" if pair else "" }}
  GRAPH {{ scratch.nodes }} { ?term w:class {{ class }} ; w:node ?node }
} ;

INSERT { GRAPH {{ state.facts }} { w:run w:instances ?count } }
WHERE { SELECT (COUNT(*) AS ?count) { GRAPH {{ scratch.roots }} { ?node a w:Root } } }
