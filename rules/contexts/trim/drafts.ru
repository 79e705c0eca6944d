#+ summary: The edges of each draft that is new.

DROP GRAPH {{ scratch.drafts }} ;

INSERT { GRAPH {{ scratch.drafts }} { ?draft a w:Draft ; w:has ?edge } }
WHERE {
  { SELECT ?draft (SAMPLE(?any) AS ?move) { GRAPH {{ scratch.moves }} { ?any w:draft ?draft } } GROUP BY ?draft }
  FILTER (BOUND(?move) && NOT EXISTS { GRAPH {{ scratch.contexts }} { ?draft a w:Draft } })
  GRAPH {{ scratch.moves }} { ?move w:from ?context }
  OPTIONAL { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } FILTER NOT EXISTS { GRAPH {{ scratch.moves }} { ?move w:drops ?edge } } }
}
