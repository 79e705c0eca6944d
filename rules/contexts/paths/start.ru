#+ summary: Which edges fall with which, and the empty path, which ends at each instance itself.

INSERT { GRAPH {{ scratch.edges }} { ?edge w:carries ?other } }
WHERE {
  GRAPH {{ scratch.edges }} { ?edge w:number ?number . ?other w:number ?other_number }
  FILTER (?edge != ?other && NOT EXISTS { GRAPH {{ scratch.moves }} { ?edge w:to ?context } GRAPH {{ scratch.contexts }} { ?context w:has ?other } })
} ;

# Of two that carry each other, one must stay worth dropping.
DELETE { GRAPH {{ scratch.edges }} { ?edge w:carries ?other } }
WHERE { GRAPH {{ scratch.edges }} { ?edge w:carries ?other ; w:number ?number . ?other w:carries ?edge ; w:number ?larger } FILTER (?number < ?larger) } ;

INSERT DATA { GRAPH {{ scratch.paths }} { w:here w:depth 0 ; w:class {{ class }} ; w:text "" } } ;
INSERT { GRAPH {{ scratch.ends }} { ?root w:here ?root } } WHERE { GRAPH {{ scratch.roots }} { ?root a w:Root } }
