#+ summary: For each field of either end of a pair, the share of it that is found at the other end.
{% from "_macros/linking.j2" import has, larger, lookup, rounded, smaller with context %}
{% from "model.j2" import ends, of, to_compare with context %}
{% from "scores/likeness.j2" import likeness %}
{% for side, _ in ends if round > 2 %}
DELETE { GRAPH {{ scratch[side ~ "_shares"] }} { ?pair ?field ?share } }
WHERE {
  { GRAPH {{ state.fields }} { ?field link:way ?way } GRAPH {{ scratch[side ~ "_shares"] }} { ?pair ?field ?share } }
  FILTER {{ has(scratch.due, "?left ?right ?pair") }}
} ;
{% endfor %}
{% for sort, pairs in to_compare %}
INSERT {
  GRAPH {{ scratch.source_shares }} { ?pair ?sourceField ?share }
  GRAPH {{ scratch.target_shares }} { ?pair ?targetField ?share }
}
WHERE {
  {
    SELECT ?pair ?isSource ?entity ?field (SUM(?shared * COALESCE(?affinity, 5e-1)) AS ?sum)
      (MAX(?best / IF(?isSource, ?ours, ?theirs)) AS ?credit) (MAX(?best) AS ?isCompared)
    WHERE {
      {
        SELECT ?pair ?left ?right ?from ?to (SUM(COALESCE(?weight, 0e0)) AS ?shared) (MAX(COALESCE(?likeness, -1e0)) AS ?best)
          (1e-9 + COUNT(DISTINCT ?one) AS ?ours) (1e-9 + COUNT(DISTINCT ?other) AS ?theirs)
        WHERE {
          {
            { GRAPH {{ pairs }} { ?left ?right ?pair } {{ lookup(scratch[sort ~ "s_shared"], "?pair ?match ?weight") }} FILTER(BOUND(?match)) }
            {{ lookup(scratch[sort ~ "_matches"], "??match link:source ?from ; link:target ?to") }}
          }
          {% if sort == "word" %}
          UNION {
            # The values of aligned fields are also compared whole.
            {
              {
                {
                  GRAPH {{ pairs }} { ?left ?right ?pair }
                  {{ lookup(of("source", "values"), "?left ?from ?one") }}
                  FILTER(BOUND(?one))
                }
                {{ lookup(scratch.aligned_fields, "??from ?to ?overlap") }}
                FILTER(BOUND(?to))
              }
              {{ lookup(of("target", "values"), "?right ??to ?other") }}
              FILTER(BOUND(?other))
            }
            {{ lookup(scratch.profiles, "??from link:spread ?spread") }}
            {{ likeness() }}
          }
          {% endif %}
        }
        GROUP BY ?pair ?left ?right ?from ?to
      }
      {{ lookup(scratch.affinities, "??from ??to ?affinity") }}
      VALUES ?isSource { true false }
      BIND(IF(?isSource, ?left, ?right) AS ?entity)
      BIND(IF(?isSource, ?from, ?to) AS ?field)
    }
    GROUP BY ?pair ?isSource ?entity ?field
  }
  {{ lookup(of("source", "masses"), "??entity ??field ?ourMass") }}
  {{ lookup(of("target", "masses"), "??entity ??field ?theirMass") }}
  BIND({{ smaller("?sum / COALESCE(?ourMass, ?theirMass)", "1e0") }} AS ?found)
  BIND({{ rounded(larger("?found", "?credit"), 4096) }} AS ?share)
  # Where the other end has no value to compare with, a few stray words do not make a disagreement.
  FILTER(IF(?isCompared >= 0 || ?share >= 4.5e-1, true, NOT {{ has(scratch.compared, "?field a link:Field") }}))
  BIND(IF(?isSource, ?field, ?nothing) AS ?sourceField)
  BIND(IF(?isSource, ?nothing, ?field) AS ?targetField)
} ;
{% endfor %}
