#+ summary: Write the links of each group that a key or a person made. A very large group is linked to its leader alone.

INSERT { GRAPH {{ scratch.made }} { ?leader helper:isMade true } }
WHERE {
  { GRAPH {{ state.matches }} { ?match key:joins ?member } GRAPH {{ state.groups }} { ?member helper:leader ?leader } }
  UNION
  {
    GRAPH {{ state.decisions }} { ?member key:accepted ?other }
    GRAPH {{ state.groups }} { ?member helper:leader ?leader }
  }
} ;

INSERT { GRAPH {{ state.sizes }} { ?leader key:members ?members } }
WHERE {
  SELECT ?leader (COUNT(*) AS ?members)
  WHERE {
    GRAPH {{ scratch.made }} { ?leader helper:isMade true } GRAPH {{ state.groups }} { ?member helper:leader ?leader }
  }
  GROUP BY ?leader
} ;

{% set most = max_group if mode == "closure" else 0 %}
INSERT { GRAPH {{ out }} { ?one owl:sameAs ?other } }
WHERE {
  {
    GRAPH {{ state.sizes }} { ?leader key:members ?members FILTER (?members <= {{ most }}) }
    GRAPH {{ state.groups }} { ?one helper:leader ?leader . ?other helper:leader ?leader }
  }
  UNION
  {
    GRAPH {{ state.sizes }} { ?other key:members ?members FILTER (?members > {{ most }}) }
    GRAPH {{ state.groups }} { ?one helper:leader ?other }
  }
  UNION
  { GRAPH {{ state.decisions }} { ?one key:accepted ?other } }
  FILTER (!sameTerm(?one, ?other) && NOT EXISTS { GRAPH {{ state.decisions }} { ?one key:rejected ?other } })
}
