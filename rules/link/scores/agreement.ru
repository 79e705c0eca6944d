#+ summary: Add up the weights of the levels at which a pair's fields agree. Each comparison is seen from both ends.
{% from "_macros/linking.j2" import lookup with context %}
{% from "scores/levels.j2" import levels with context %}
INSERT { GRAPH {{ scratch.agreements }} { ?pair link:agreement ?agreement } }
WHERE {
  SELECT ?pair (SUM(COALESCE(?weight, 0e0)) / 2 AS ?agreement)
  WHERE {
    {{ levels("GRAPH " ~ (scratch.candidates if round == 1 else scratch["new_" ~ round]) ~ " { ?left ?right ?pair }") }}
    {{ lookup(scratch.level_weights, "??field ??level ?weight", few=false) }}
  }
  GROUP BY ?pair
}
