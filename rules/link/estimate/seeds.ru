#+ summary: Choose the seeds, from which the model learns, and find what their ends share.
#+   At first they are the pairs with the most votes, and later the confident links.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, ends, exclusive, note_best_two, of, rival with context %}
{{ empty(scratch.seeds, scratch.leads, scratch.source_found, scratch.target_found) }}
{% if round == 1 %}
{{ note_best_two(scratch.proposed_well, scratch.leaders) }}
{% endif %}
INSERT { GRAPH {{ scratch.seeds }} { ?left ?right ?pair } GRAPH {{ scratch.leads }} { ?pair link:lead ?lead } }
WHERE {
  {% if round == 1 %}
  {
    GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes }
    {{ rival("?votes", scratch.leaders, exclusive or ["?left", "?right"]) }}
    {% if exclusive %}
    FILTER(?votes >= ?rival && NOT {{ has(scratch.rejected_pairs, "?left ?right true") }})
    BIND(1.1e0 - ?rival / ?votes AS ?lead)
    {% else %}
    FILTER(?votes >= {{ smaller("?leftRival", "?rightRival") }} && NOT {{ has(scratch.rejected_pairs, "?left ?right true") }})
    BIND(1e0 AS ?lead)
    {% endif %}
  }
  UNION { GRAPH {{ scratch.accepted_pairs }} { ?left ?right true } FILTER NOT {{ has(scratch.proposed_well, "?left ?right ?any") }} BIND(1e0 AS ?lead) }
  UNION { { SELECT DISTINCT ?left WHERE { GRAPH {{ scratch.copies }} { ?copy link:copies ?left } } } BIND(?left AS ?right) BIND(1e0 AS ?lead) }
  {% else %}
  GRAPH {{ scratch.confident }} { ?left ?right ?lead }
  FILTER {{ has(scratch.due, "?left ?right ?any") }}
  {% endif %}
  {{ lookup(scratch.candidates, "?left ??right ?pair") }}
} ;

{% set sort = "word" if round == 1 else "bond" %}
# The share of each field of a seed that is found anywhere at its other end.
{% for side, end in ends %}
INSERT { GRAPH {{ scratch[side ~ "_found"] }} { ?pair ?field ?share } }
WHERE {
  {
    SELECT ?pair {{ end }} ?field (SUM(?shared) AS ?sum)
    WHERE {
      { GRAPH {{ scratch.seeds }} { ?left ?right ?pair } {{ lookup(scratch[sort ~ "s_shared"], "?pair ?match ?shared") }} FILTER(BOUND(?match)) }
      {{ lookup(scratch[sort ~ "_matches"], "??match link:" ~ side ~ " ?field") }}
    }
    GROUP BY ?pair {{ end }} ?field
  }
  {{ lookup(of(side, "masses"), "?" ~ end ~ " ??field ?mass") }}
  BIND({{ rounded(smaller("?sum / ?mass", "1e0"), 65536) }} AS ?share)
} ;
{% endfor %}
