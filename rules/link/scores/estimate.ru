#+ summary: Estimate from the confident links how far each field is trusted, and which fields and classes align.
{% from "_macros/linking.j2" import larger, lookup, rounded, smaller with context %}
{% from "model.j2" import comparisons, ends, found with context %}
{% from "scores/priors.j2" import matches, nearness with context %}
{% for graph in [state.model, scratch.tallies, scratch.aligned_fields, scratch.class_factors, state.classes] %}
DROP SILENT GRAPH {{ graph }} ;
{% endfor %}
{% for side, end in ends %}
INSERT { GRAPH {{ scratch.tallies }} { ?field link:links ?links } }
WHERE {
  SELECT ?field (COUNT(*) AS ?links)
  WHERE { GRAPH {{ scratch.confident }} { ?left ?right ?score } {{ lookup(scratch[side ~ "_masses"], end ~ " ?field ?mass") }} }
  GROUP BY ?field
} ;

INSERT { GRAPH {{ scratch.tallies }} { ?field link:found ?total } }
WHERE { SELECT ?field (SUM(?found / ?mass) AS ?total) WHERE { {{ found(scratch.confident, side, end, plainly=true) }} } GROUP BY ?field } ;

INSERT { GRAPH {{ scratch.tallies }} { ?match link:{{ side }} ?total } }
WHERE {
  SELECT ?match ({{ rounded("SUM(" ~ smaller("?shared / ?mass", "1e0") ~ ")") }} AS ?total)
  WHERE {
    {{ comparisons(scratch.confident) }}
    {{ lookup(scratch.matches, "??match link:" ~ side ~ " ?field") }}
    {{ lookup(scratch[side ~ "_masses"], end ~ " ??field ?mass") }}
  }
  GROUP BY ?match
} ;

INSERT { GRAPH {{ scratch.tallies }} { ?field link:best ?best } }
WHERE {
  SELECT ?field (MAX(?total) AS ?best)
  WHERE { GRAPH {{ scratch.tallies }} { ?match link:{{ side }} ?total } {{ lookup(scratch.matches, "?match link:" ~ side ~ " ?field") }} }
  GROUP BY ?field
} ;
{% endfor %}

# A field is trusted as far as its tokens are found at the other end of a confident link.
INSERT { GRAPH {{ state.model }} { ?field link:trust ?trust } }
WHERE {
  GRAPH {{ state.fields }} { ?field link:depth ?depth }
  {{ lookup(scratch.tallies, "?field link:links ?links") }}
  {{ lookup(scratch.tallies, "?field link:found ?found") }}
  BIND(2e-1 + (COALESCE(?found, 0) + 1e0) / (COALESCE(?links, 0) + 2) AS ?rate)
  BIND({{ rounded(nearness("?depth") ~ " * ?rate * ?rate") }} AS ?trust)
} ;

# A match is strong if it comes near the best match of either of its fields, so alignments may be many to one.
INSERT {
  GRAPH {{ state.model }} { ?match link:affinity ?affinity ; link:source ?from ; link:target ?to ; link:overlap ?aligned }
  GRAPH {{ scratch.aligned_fields }} { ?from ?to ?alignedMatch }
}
WHERE {
  {{ matches() }}
  {{ lookup(scratch.tallies, "?match link:source ?total ; link:target ?otherTotal") }}
  {{ lookup(scratch.tallies, "?from link:best ?best ; link:links ?links") }}
  {{ lookup(scratch.tallies, "?to link:best ?otherBest ; link:links ?otherLinks") }}
  BIND(IF(BOUND(?total), {{ larger("?total / ?best", "?otherTotal / ?otherBest") }}, 0e0) AS ?strength)
  BIND(IF(BOUND(?total), {{ larger("?total / ?links", "?otherTotal / ?otherLinks") }}, 0e0) AS ?overlap)
  BIND(IF(?isGiven, 1e0, 5e-1 + {{ smaller("?strength", "5e-1") }}) AS ?affinity)
  BIND(IF(?isGiven || (?strength >= 5e-1 && ?overlap > 2e-1), ?overlap, ?nothing) AS ?aligned)
  BIND(IF(BOUND(?aligned), ?match, ?nothing) AS ?alignedMatch)
} ;

# The penalty of a conflict grows with the odds that the match agrees.
INSERT { GRAPH {{ state.model }} { ?match link:links ?agreeing ; link:penalty ?cost } }
WHERE {
  {
    SELECT ?match (SUM(IF(?agrees, 1, 0)) AS ?agreeing) (SUM(IF(?agrees, 0, 1)) AS ?conflicting)
    WHERE { {% with estimating = true %}{% include "scores/both-filled.j2" %}{% endwith %} }
    GROUP BY ?match
  }
  BIND(1e-2 * ?agreeing / (?conflicting + 2) AS ?odds)
  BIND(IF(?odds < 2e-2, ?nothing, {{ smaller("?odds", "5e-1") }}) AS ?cost)
} ;

{% include "scores/classes.j2" %}
