#+ summary: The edges worth dropping to break each path; and the edges about which paths may not tell all.

INSERT { GRAPH {{ scratch.paths }} { ?path w:edge ?edge } } WHERE { GRAPH {{ scratch.paths }} { ?path w:side ?side } GRAPH {{ scratch.edges }} { ?side w:edge ?edge } } ;

# Dropping an edge that carries another of the path would only lose more.
INSERT { GRAPH {{ scratch.paths }} { ?path w:cut ?edge } }
WHERE {
  GRAPH {{ scratch.paths }} { ?path w:edge ?edge }
  FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:edge ?other } GRAPH {{ scratch.edges }} { ?edge w:carries ?other } }
} ;

INSERT { GRAPH {{ scratch.paths }} { ?path w:choices ?choices ; w:rank ?rank } }
WHERE {
  { SELECT ?path ?number (COUNT(*) AS ?choices) { GRAPH {{ scratch.paths }} { ?path w:cut ?edge ; w:number ?number } } GROUP BY ?path ?number }
  BIND (?choices * 1000000000000000 + ?number AS ?rank)
} ;

# Paths tell all, but where a node has several children of one class, or where a path was not followed further.
INSERT { GRAPH {{ scratch.edges }} { w:hard w:leads ?class . ?class w:leads w:hardEnd } }
WHERE {
  { GRAPH {{ scratch.edges }} { ?side w:forks true ; w:to ?class } }
  UNION {
    GRAPH {{ scratch.paths }} { ?path w:class ?class }
    GRAPH {{ scratch.edges }} { ?side w:from ?class ; w:edge ?edge }
    FILTER EXISTS { GRAPH {{ scratch.ends }} { ?root ?path ?node } }
    FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?longer w:after ?path ; w:last ?side } }
    FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:last ?last } GRAPH {{ scratch.edges }} { ?last w:edge ?edge } FILTER (?last != ?side) }
  }
} ;

INSERT { GRAPH {{ scratch.edges }} { ?edge w:isHard true } }
WHERE {
  { GRAPH {{ scratch.edges }} { w:hard w:leads+ ?below . ?side w:from ?below ; w:edge ?edge } }
  UNION { GRAPH {{ scratch.edges }} { ?above w:leads+ w:hardEnd . ?side w:to ?above ; w:edge ?edge } }
}
