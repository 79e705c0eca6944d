#+ summary: The result is what rdfs inferred, and the links of both kinds.

ADD {{ scratch.inferred }} TO {{ out }} ;

INSERT { GRAPH {{ out }} { ?one owl:sameAs ?other } }
WHERE {
  { GRAPH {{ state.duplicates }} { ?one owl:sameAs ?other } }
  UNION
  { GRAPH {{ state.links }} { ?one owl:sameAs ?other } }
}
