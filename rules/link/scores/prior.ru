#+ summary: The first model. Near fields weigh more, fields of one depth agree, and so do classes known to be related.
{% from "_macros/linking.j2" import has %}
{% from "scores/priors.j2" import are_related, kinds, matches, nearness with context %}
INSERT { GRAPH {{ state.model }} { ?field link:trust ?trust } }
WHERE { GRAPH {{ state.fields }} { ?field link:depth ?depth } BIND({{ nearness("?depth") }} AS ?trust) } ;

INSERT { GRAPH {{ state.model }} { ?match link:affinity ?affinity ; link:source ?from ; link:target ?to } }
WHERE {
  {{ matches() }}
  BIND(IF(?depth = ?otherDepth, 1e0, 5e-1 / ABS(?depth - ?otherDepth)) AS ?affinity)
} ;

INSERT { GRAPH {{ scratch.related }} { ?kind ?otherKind true } }
WHERE { {{ kinds() }} FILTER {{ are_related("?kind", "?otherKind") }} } ;

DROP SILENT GRAPH {{ scratch.class_factors }} ;
INSERT { GRAPH {{ scratch.class_factors }} { ?kind ?otherKind ?factor } }
WHERE {
  {{ kinds() }}
  BIND(IF({{ has(scratch.related, "?kind ?otherKind true") }}
    || !({{ has(scratch.related, "?kind ?any true") }} || {{ has(scratch.related, "?any ?otherKind true") }}), 1e0, 6e-1) AS ?factor)
}
