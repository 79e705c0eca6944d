#+ summary: List the members of the groups that grew. Only they can make a new match, as values.

DROP SILENT GRAPH {{ scratch.stirred }} ;
DROP SILENT GRAPH {{ scratch.wanted }} ;
INSERT { GRAPH {{ scratch.joined }} { ?leader helper:hasGrown true } }
WHERE {
  GRAPH {{ scratch.joined }} { ?member helper:isJoined true } GRAPH {{ state.groups }} { ?member helper:leader ?leader }
} ;
INSERT { GRAPH {{ scratch.stirred }} { helper:stirred helper:lists ?member } }
WHERE {
  GRAPH {{ scratch.joined }} { ?leader helper:hasGrown true } GRAPH {{ state.groups }} { ?member helper:leader ?leader }
} ;
DROP SILENT GRAPH {{ scratch.joined }}
