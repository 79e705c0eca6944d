#+ summary: Split each link's score among the source's fields, by the weight of theirs that was found in the target.
{% from "_macros/linking.j2" import lookup, rounded with context %}
{% from "model.j2" import is_itself, name_of with context %}
{% macro weighed(pair) %}
    {{ lookup(scratch.source_shares, pair ~ " ?field ?found", few=true) }}
    {{ lookup(scratch.stakes, "??field link:trust ?trust", few=false) }}
    FILTER(?found > 0)
{% endmacro %}
INSERT { GRAPH {{ state.evidence }} { ?left ?right ?link . ?link ?field ?share } }
WHERE {
  SELECT ?left ?right ?link ?field ({{ rounded("?unit * ?trust * ?found") }} AS ?share)
  WHERE {
    {
      SELECT ?left ?right ?pair (?score / SUM(?trust * ?found) AS ?unit)
      WHERE {
        GRAPH {{ state.chosen }} { ?left ?right ?score }
        {{ lookup(scratch.stand_ins if is_itself else scratch.candidates, "?left ?right ?pair") }}
        {{ weighed("??pair") }}
      }
      GROUP BY ?left ?right ?pair ?score
    }
    BIND({{ name_of("pair", "?left", "?right") if is_itself else "?pair" }} AS ?link)
    {{ weighed("??pair") }}
  }
}
