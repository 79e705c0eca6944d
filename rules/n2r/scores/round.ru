#+ summary: Recompute the scores from the last round's. Each round is kept, so that an update can replay only what changed.
{% from "_macros/linking.j2" import sides, has %}
{% from "scores/equations.j2" import totals with context %}
{% from "scores/moving.j2" import moving with context %}
{% set replays = before and round <= before[0].rounds %}
{% set goes_on = before and not replays %}
{% if goes_on %}
# Past the earlier run's last round, only the neighbours of pairs that are still moving can move.
DROP SILENT GRAPH {{ scratch.reached }} ;
{% for side, end in [("source", "?left"), ("target", "?right")] %}
INSERT { GRAPH {{ scratch.reached }} { ?neighbour a link:Reached } }
WHERE {
  { SELECT DISTINCT {{ end }} WHERE { {{ moving(round - 1, 1e-10) }} } }
  GRAPH {{ state[side] }} { ?neighbour ?slot {{ end }} }
} ;
{% endfor %}
{% endif %}

{% if before %}
INSERT { GRAPH {{ state["round_" ~ round] }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ earlier["round_" ~ round] if replays else state["round_" ~ (round - 1)] }} { ?left ?right ?score }
  FILTER(NOT {{ has(scratch.reached, "?left a link:Reached") }} && NOT {{ has(scratch.reached, "?right a link:Reached") }})
} ;
{% endif %}

INSERT { GRAPH {{ state["round_" ~ round] }} { ?left ?right ?score } }
WHERE {
  SELECT ?left ?right (MAX(?total) AS ?score)
  WHERE {
    {{ totals(state["round_" ~ (round - 1)], "reached" if before else "all") }}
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
