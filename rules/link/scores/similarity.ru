#+ summary: The similarity of a pair is the geometric mean of the share of each end that is found in the other, less penalties.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import has, lookup, rounded with context %}
{% from "model.j2" import ends, found, note_best_two with context %}
{% for side, end in ends %}
DROP SILENT GRAPH {{ scratch[side ~ "_norms"] }} ;
INSERT { GRAPH {{ scratch[side ~ "_norms"] }} { ?entity link:norm ?norm } }
WHERE {
  SELECT ?entity (SUM(?trust * ?mass) AS ?norm)
  WHERE { GRAPH {{ scratch[side ~ "_masses"] }} { ?entity ?field ?mass } {{ lookup(state.model, "?field link:trust ?trust") }} }
  GROUP BY ?entity
} ;

DROP SILENT GRAPH {{ scratch[side ~ "_shares"] }} ;
INSERT { GRAPH {{ scratch[side ~ "_shares"] }} { ?left ?right ?share } }
WHERE {
  {
    SELECT ?left ?right (SUM(?trust * ?found) AS ?total)
    WHERE { {{ found(scratch.candidates, side, end) }} }
    GROUP BY ?left ?right
  }
  {{ lookup(scratch[side ~ "_norms"], end ~ " link:norm ?norm") }}
  BIND(?total / ?norm AS ?share)
} ;
{% endfor %}

# A conflict is a match that nearly always agrees, where both ends have values and they do not.
DROP SILENT GRAPH {{ scratch.conflicts }} ;
INSERT { GRAPH {{ scratch.conflicts }} { ?left ?right ?penalties } }
WHERE {
  SELECT ?left ?right (SUM(?penalty) AS ?penalties)
  WHERE {
    {% include "scores/both-filled.j2" %}
    FILTER(!?agrees)
  }
  GROUP BY ?left ?right
} ;

DROP SILENT GRAPH {{ scratch.similar }} ;
DROP SILENT GRAPH {{ scratch.eligible }} ;
INSERT { GRAPH {{ scratch.similar }} { ?left ?right ?similarity } GRAPH {{ scratch.eligible }} { ?left ?right ?eligible } }
WHERE {
  {
    SELECT ?left ?right ?share (MAX(?factor) AS ?classFactor)
    WHERE {
      GRAPH {{ scratch.source_shares }} { ?left ?right ?share }
      {{ lookup(scratch.source_entities, "?left link:kind ?kind") }}
      {{ lookup(scratch.target_entities, "?right link:kind ?otherKind") }}
      {{ lookup(scratch.class_factors, "??kind ??otherKind ?factor") }}
    }
    GROUP BY ?left ?right ?share
  }
  {{ lookup(scratch.target_shares, "?left ?right ?otherShare") }}
  {{ lookup(scratch.conflicts, "?left ?right ?penalties") }}
  BIND(?share * ?otherShare AS ?product)
  {{ square_root("?product", "mean") }}
  BIND({{ rounded("?mean * ?classFactor / (1 + COALESCE(?penalties, 0))") }} AS ?similarity)
  BIND(IF({{ has(scratch.rejected, "?left ?right true") if decisions else "false" }}, ?nothing, ?similarity) AS ?eligible)
} ;
{{ note_best_two(scratch.eligible, scratch.leaders) }}
