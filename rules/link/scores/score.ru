#+ summary: Turn each pair's merit into the probability of a match.
{% from "_macros/linking.j2" import in_any, lookup, rounded with context %}
{% from "model.j2" import empty with context %}
{% from "scores/mixture.j2" import fitted, is_match, merit, no_chance with context %}
{{ empty(scratch.scores) }}
INSERT { GRAPH {{ scratch.scores }} { ?left ?right ?score } }
WHERE {
  SELECT ?left ?right ?score
  WHERE {
    {{ in_any([scratch.standings, scratch.refused], "?left ?right ?standing") }}
    {{ lookup(scratch.leading, "?left ?right ?rival") }}
    {{ lookup(scratch.candidates, "?left ?right ?pair") }}
    {{ lookup(scratch.measures, "??pair link:information ?information ; link:kinds ?kinds") }}
    {{ lookup(scratch.class_pairs, "??kinds link:kind ?kind") }}
    {{ merit() }}
    {{ no_chance() }}
    {{ is_match(fitted) }}
    BIND({{ rounded("COALESCE(?isMatch, 0e0) * ?isNoChance") }} AS ?score)
  }
}
