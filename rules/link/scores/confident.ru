#+ summary: The confident links are the accepted pairs, and the likely ones that clearly lead.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import empty with context %}
{{ empty(scratch.confident) }}
INSERT { GRAPH {{ scratch.confident }} { ?left ?right ?belief } }
WHERE {
  {
    GRAPH {{ scratch.leading }} { ?left ?right ?rival }
    {{ lookup(scratch.scores, "?left ?right ?score") }}
    {{ lookup(scratch.standings, "?left ?right ?standing") }}
    FILTER(?score > 5e-1 && ?standing > 1.05e0 * ?rival && NOT {{ has(scratch.accepted_pairs, "?left ?right true") }})
    BIND(ROUND(?score * 1024) / 1024 AS ?belief)
  } UNION { GRAPH {{ scratch.accepted_pairs }} { ?left ?right true } BIND(1e0 AS ?belief) }
}
