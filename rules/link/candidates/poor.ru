#+ summary: Find the poor entities, which have too few rare words to be sure that their partner has been proposed.
#+   One that can have only one partner is content if a candidate has three quarters of its weight.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import alone, described, ends, exclusive, of with context %}
{% set most = [budget[0].most, alone] | min %}
{% for side, end in ends if side in described %}
{% set words, poor = of(side, "words"), of(side, "poor") %}
INSERT { GRAPH {{ poor }} { ?entity link:rare ?rare } }
WHERE {
  {
    SELECT ?entity (SUM(IF(COALESCE(?pairs <= {{ most }}, false), 1, 0)) AS ?rare)
    WHERE { GRAPH {{ words }} { ?entity ?field ?token } {{ lookup(scratch.word_weights, "?token link:pairs ?pairs") }} }
    GROUP BY ?entity
  }
  FILTER(?rare < 3)
} ;

{% if end in exclusive %}
DELETE { GRAPH {{ poor }} { ?content link:rare ?rare } }
INSERT { GRAPH {{ scratch.contents }} { ?content a link:Content } GRAPH {{ scratch.fair }} { ?left ?right true } }
WHERE {
  {
    SELECT ?left ?right ?rare (SUM(?found) / SUM(?weight) AS ?share)
    WHERE {
      {
        { GRAPH {{ poor }} { {{ end }} link:rare ?rare } {{ lookup(scratch.proposed_well, "?left ?right ?votes") }} FILTER(BOUND(?votes)) }
        {{ lookup(words, end ~ " ?field ?token", few=true) }}
      }
      {{ lookup(scratch.word_weights, "??token link:weight ?weight") }}
      BIND(IF({{ has(of("target", "words"), "?right ?to ?token") if side == "source" else has(of("source", "words"), "?left ?from ?token") }}, ?weight, 0e0) AS ?found)
    }
    GROUP BY ?left ?right ?rare
    HAVING (5 * SUM(?found) >= 2 * SUM(?weight))
  }
  BIND(IF(?share >= 7.5e-1, {{ end }}, ?nothing) AS ?content)
} ;
{% endif %}
{% endfor %}
{% if exclusive %}

# Its candidates that have under two fifths are too far behind to be rivals.
DELETE { GRAPH {{ scratch.candidates }} { ?left ?right ?pair } GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes } }
WHERE {
  {
    GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes }
    FILTER(({% for end in exclusive %}{{ " || " if not loop.first else "" }}{{ has(scratch.contents, end ~ " a link:Content") }}{% endfor %})
      && NOT {{ has(scratch.fair, "?left ?right true") }})
  }
  {{ lookup(scratch.candidates, "?left ?right ?pair", few=true) }}
}
{% endif %}
