#+ summary: The sole neighbours of a link's ends, by corresponding relations, take over its score.
#+   They must be nearly as alike as any pair of either, and none of their own fields may disagree.
{% from "_macros/linking.j2" import has, larger, lookup, rounded with context %}
{% set links, followed = scratch.confident if round == 1 else scratch["followed_" ~ round], scratch["followed_" ~ (round + 1)] %}
INSERT { GRAPH {{ followed }} { ?left ?right ?score } GRAPH {{ scratch.followed }} { ?left ?right true } }
WHERE {
  {
    SELECT ?left ?right (MAX(?belief) AS ?inherited)
    WHERE {
      { GRAPH {{ links }} { ?one ?other ?belief } {{ lookup(scratch.source_sole, "?one ?relation ?left") }} FILTER(BOUND(?left)) }
      {{ lookup(scratch.target_sole, "?other ??relation ?right") }}
      FILTER(BOUND(?right) && NOT {{ has(scratch.partnered, "?left a link:Taken") }} && NOT {{ has(scratch.partnered, "?right a link:Taken") }})
    }
    GROUP BY ?left ?right
  }
  {{ lookup(scratch.standings, "??left ??right ?standing") }}
  {{ lookup(scratch.candidates, "??left ??right ?pair") }}
  {{ lookup(scratch.leaders, "??left link:best ?leftBest") }}
  {{ lookup(scratch.leaders, "??right link:best ?rightBest") }}
  BIND(COALESCE(?standing / {{ larger("?leftBest", "?rightBest") }}, 0e0) AS ?nearness)
  BIND({{ rounded("?inherited * ?nearness") }} AS ?score)
  FILTER(IF(?nearness >= 8e-1, ?standing > 3e-1 && ?score > 5e-1 && NOT EXISTS {
    GRAPH {{ scratch.source_shares }} { ?pair ?field ?share }
    FILTER(?share < 2.5e-1 && {{ has(scratch.compared, "?field a link:Field") }} && {{ has(state.fields, "?field link:depth 0") }})
  }, false))
} ;

DELETE { GRAPH {{ scratch.scores }} { ?left ?right ?lower } }
INSERT { GRAPH {{ scratch.scores }} { ?left ?right ?higher } GRAPH {{ scratch.partnered }} { ?left a link:Taken . ?right a link:Taken } }
WHERE {
  GRAPH {{ followed }} { ?left ?right ?score }
  {{ lookup(scratch.scores, "?left ?right ?own") }}
  BIND(IF(?own < ?score, ?own, ?nothing) AS ?lower)
  BIND(IF(?own < ?score, ?score, ?nothing) AS ?higher)
}
