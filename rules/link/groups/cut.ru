#+ summary: Take back the links whose ends a rejected pair has kept in two groups.
DELETE { GRAPH {{ scratch.matched }} { ?left ?right ?score } }
INSERT { GRAPH {{ state.cut }} { ?left ?right ?score } }
WHERE { GRAPH {{ scratch.between }} { ?left ?right ?score } FILTER EXISTS { GRAPH {{ scratch.matched }} { ?left ?right ?score } } }
