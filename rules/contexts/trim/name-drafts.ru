#+ summary: A move drops edges from a context. What is left is a draft, named by the sum of its edges.

INSERT { GRAPH {{ scratch.moves }} { ?move w:draft ?draft } }
WHERE {
  {
    SELECT ?move ?id (SUM(COALESCE(?number, 0)) AS ?dropped) {
      GRAPH {{ scratch.moves }} { ?move w:from ?context ; w:drops ?edge }
      GRAPH {{ scratch.contexts }} { ?context w:id ?id }
      OPTIONAL { GRAPH {{ scratch.edges }} { ?edge w:number ?number } }
    }
    GROUP BY ?move ?id
  }
  BIND (IRI(CONCAT("urn:draft:", STR(?id - ?dropped))) AS ?draft)
}
