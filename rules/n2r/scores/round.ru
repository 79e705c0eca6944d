#+ summary: Recompute the scores from the last round's. Each round is kept, so that an update can replay only what changed.
{% from "_macros/linking.j2" import sides, has %}
{% from "scores/equations.j2" import totals with context %}
{% set replays = before and round <= before[0].rounds %}
{% if replays %}
INSERT { GRAPH {{ state["round_" ~ round] }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ earlier["round_" ~ round] }} { ?left ?right ?score }
  FILTER(NOT {{ has(scratch.reached, "?left a link:Reached") }} && NOT {{ has(scratch.reached, "?right a link:Reached") }})
} ;
{% endif %}

INSERT { GRAPH {{ state["round_" ~ round] }} { ?left ?right ?score } }
WHERE {
  SELECT ?left ?right (MAX(?total) AS ?score)
  WHERE {
    {{ totals(state["round_" ~ (round - 1)], "reached" if replays else "all") }}
    FILTER(?total > 0)
  }
  GROUP BY ?left ?right
} ;

{% for side in sides if replays %}
# A change travels one relation a round.
INSERT { GRAPH {{ scratch.reached }} { ?neighbour a link:Reached } }
WHERE {
  GRAPH {{ scratch.reached }} { ?instance a link:Reached }
  GRAPH {{ state[side] }} { ?instance ?slot ?neighbour }
  FILTER {{ has(state[side], "?neighbour a ?class") }}
} ;
{% endfor %}

INSERT DATA { GRAPH {{ state.run }} { link:run link:round {{ round }} } }
