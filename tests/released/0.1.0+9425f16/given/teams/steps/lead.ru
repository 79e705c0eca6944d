INSERT { GRAPH {{ out }} { ?boss ex:leads ?person } }
WHERE { GRAPH {{ out }} { ?boss ex:leads ?next . ?next ex:leads ?person } }
