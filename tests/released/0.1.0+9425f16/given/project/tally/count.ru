INSERT { GRAPH {{ state.counted }} { ?one helper:counted true } }
WHERE { GRAPH {{ data }} { ?one a {{ kind }} } } ;
INSERT { GRAPH {{ out }} { {{ kind }} ex:count ?count } }
WHERE { SELECT (COUNT(*) AS ?count) WHERE { GRAPH {{ state.counted }} { ?one helper:counted true } } }
