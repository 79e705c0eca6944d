#+ summary: An instance without the property gets the values that most of its peers have, under the rules that are precise enough.
{% from "macros.j2" import place %}

INSERT { GRAPH {{ scratch.votes }} { ?ballot w:for ?node ; w:votes ?votes ; w:peer ?peer } }
WHERE {
  {
    SELECT ?node ?values (COUNT(DISTINCT ?other) AS ?votes) (SAMPLE(?other) AS ?peer) {
      GRAPH {{ out }} { ?rule ctx:context ?context ; ctx:precision ?precision ; ctx:support ?support }
      FILTER (?precision >= {{ min_precision }} && ?support >= {{ min_support }})
      GRAPH {{ scratch.known }} { ?specific w:implies ?context }
      { GRAPH {{ scratch.found }} { ?node ?specific ?other } } UNION { GRAPH {{ scratch.found }} { ?other ?specific ?node } }
      FILTER NOT EXISTS { GRAPH {{ scratch.known }} { ?node w:values ?own } }
      GRAPH {{ scratch.known }} { ?other w:values ?values }
    }
    GROUP BY ?node ?values
  }
  BIND ({{ place("?node", "?values") }} AS ?ballot)
} ;

INSERT { GRAPH {{ state.predictions }} { ?term {{ predict }} ?value } }
WHERE {
  GRAPH {{ scratch.votes }} { ?ballot w:for ?node ; w:votes ?votes ; w:peer ?peer }
  FILTER NOT EXISTS { GRAPH {{ scratch.votes }} { ?rival w:for ?node ; w:votes ?as_many } FILTER (?rival != ?ballot && ?as_many >= ?votes) }
  GRAPH {{ scratch.nodes }} { ?term w:node ?node . ?source w:node ?peer }
  GRAPH {{ data }} { ?source {{ predict }} ?value }
}
