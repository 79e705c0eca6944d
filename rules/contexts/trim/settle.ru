#+ summary: A trimmed draft is a context. Its IRI depends on its edges and their directions alone.

INSERT { GRAPH {{ scratch.contexts }} { ?draft a w:Draft ; w:becomes ?context . ?context w:id ?id } }
WHERE {
  {
    SELECT ?draft (SUM(COALESCE(?number, 0)) AS ?id) {
      GRAPH {{ scratch.drafts }} { ?draft a w:Draft }
      OPTIONAL { GRAPH {{ scratch.drafts }} { ?draft w:has ?edge } GRAPH {{ scratch.edges }} { ?edge w:number ?number } }
    }
    GROUP BY ?draft
  }
  FILTER BOUND(?draft)
  BIND (IRI(CONCAT("urn:rulepack:ctx:", STR(?id))) AS ?context)
} ;

INSERT { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } }
WHERE { GRAPH {{ scratch.drafts }} { ?draft w:has ?edge } GRAPH {{ scratch.contexts }} { ?draft w:becomes ?context } } ;

INSERT { GRAPH {{ scratch.moves }} { ?move w:to ?context } }
WHERE { GRAPH {{ scratch.moves }} { ?move w:draft ?draft } GRAPH {{ scratch.contexts }} { ?draft w:becomes ?context } }
