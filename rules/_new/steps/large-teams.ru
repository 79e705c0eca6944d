#+ summary: Mark those to whom many people report.

INSERT { GRAPH {{ out }} { ?boss ex:leadsLargeTeam true } }
WHERE {
  SELECT ?boss
  WHERE { GRAPH {{ out }} { ?person ex:reportsTo ?boss } }
  GROUP BY ?boss
  HAVING (COUNT(?person) >= {{ large }})
}
