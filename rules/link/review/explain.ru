#+ summary: Split each link's score among the source's fields, by the weight of theirs that was found in the target.
{% from "_macros/linking.j2" import lookup, rounded with context %}
{% from "model.j2" import is_itself, name_of with context %}
{% set parts %}
    GRAPH {{ state.chosen }} { ?left ?right ?score }
    {{ lookup(scratch.stand_ins if is_itself else scratch.candidates, "?left ?right ?pair") }}
    {{ lookup(scratch.source_shares, "??pair ?field ?found") }}
    {{ lookup(scratch.stakes, "??field link:trust ?trust") }}
    FILTER(?found > 0)
{% endset %}
INSERT { GRAPH {{ state.evidence }} { ?left ?right ?link . ?link ?field ?share } }
WHERE {
  { {{ parts }} }
  { SELECT ?left ?right (SUM(?trust * ?found) AS ?whole) WHERE { {{ parts }} } GROUP BY ?left ?right }
  BIND({{ name_of("pair", "?left", "?right") if is_itself else "?pair" }} AS ?link)
  BIND({{ rounded("?score * ?trust * ?found / ?whole") }} AS ?share)
}
