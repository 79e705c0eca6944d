#+ summary: The similarity of a pair is the geometric mean of the share of each end that is found in the other.
#+   Its information is the weight of what the ends share.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import has, lookup, rounded with context %}
{% from "model.j2" import each_slice, empty, ends, name_of, of with context %}
{% set pairs = scratch.candidates if round == 1 else scratch.due %}
{{ empty(scratch.stakes) }}
# A field that has a counterpart is at stake only where that has a value too. Others always are.
INSERT { GRAPH {{ scratch.stakes }} { ?field link:trust ?trust ; link:always ?always } }
WHERE {
  GRAPH {{ state.model }} { ?field link:trust ?trust }
  BIND(IF({{ has(scratch.compared, "?field a link:Field") }}, 0e0, ?trust) AS ?always)
} ;

{% if round > 1 %}
DELETE { GRAPH {{ scratch.measures }} { ?pair ?measure ?number } }
WHERE { GRAPH {{ pairs }} { ?left ?right ?pair } {{ lookup(scratch.measures, "?pair ?measure ?number") }} } ;
{% endif %}
# An end may have nothing at stake, and stores disagree on how 0 / 0 compares.
{% call(some) each_slice(pairs) %}
INSERT { GRAPH {{ scratch.measures }} { ?pair link:similarity ?similarity ; link:information ?information ; link:kinds ?kinds } }
WHERE {
  SELECT ?pair ?similarity ?information ?kinds
  WHERE {
    {% for side, end in ends %}
    {
      SELECT ?pair ?left ?right (SUM(?trust * COALESCE(?share, 0e0)) / (SUM(IF(BOUND(?share), ?trust, ?always)) + 1e-12) AS ?{{ side }}Share)
        (SUM(?mass * COALESCE(?share, 0e0)) AS ?{{ side }}Mass)
      WHERE {
        {{ some }}
        {{ lookup(of(side, "masses"), end ~ " ?field ?mass") }}
        {{ lookup(scratch[side ~ "_shares"], "?pair ??field ?share") }}
        {{ lookup(scratch.stakes, "??field link:trust ?trust ; link:always ?always", few=false) }}
      }
      GROUP BY ?pair ?left ?right
    }
    {% endfor %}
    {% for side, end in ends %}
    {{ lookup(of(side, "entities"), end ~ " link:kind ?" ~ side ~ "Kind") }}
    {% endfor %}
    BIND(COALESCE(?sourceShare * ?targetShare, 0e0) AS ?product)
    FILTER(?product > 1e-6)
    {{ square_root("?product", "mean") }}
    BIND({{ rounded("?mean") }} AS ?similarity)
    BIND((?sourceMass + ?targetMass) / 2 AS ?information)
    BIND({{ name_of("kinds", "?sourceKind", "?targetKind") }} AS ?kinds)
  }
} ;
{% endcall %}
