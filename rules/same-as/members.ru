#+ summary: Keep the size of each group.

INSERT { GRAPH {{ state.groups }} { ?leader key:members ?members } }
WHERE {
  SELECT ?leader (COUNT(*) AS ?members)
  WHERE { GRAPH {{ scratch.groups }} { ?member helper:leader ?leader } }
  GROUP BY ?leader
}
