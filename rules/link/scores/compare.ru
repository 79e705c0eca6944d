#+ summary: For each field of either end of a pair, the share of it that is found at the other end.
{% from "_macros/linking.j2" import has, larger, lookup, rounded, smaller with context %}
{% from "model.j2" import each_slice, ends, of, to_compare with context %}
{% from "scores/shared.j2" import both, shared, values with context %}
{% for side, _ in ends if round > 2 %}
DELETE { GRAPH {{ scratch[side ~ "_shares"] }} { ?pair ?field ?share } }
WHERE {
  { GRAPH {{ state.fields }} { ?field link:way ?way } GRAPH {{ scratch[side ~ "_shares"] }} { ?pair ?field ?share } }
  FILTER {{ has(scratch.due, "?left ?right ?pair") }}
} ;
{% endfor %}
{% for sort, graph in to_compare %}
{% call(pairs) each_slice(graph) %}
INSERT {
  GRAPH {{ scratch.source_shares }} { ?pair ?sourceField ?share }
  GRAPH {{ scratch.target_shares }} { ?pair ?targetField ?share }
}
WHERE {
  SELECT ?pair ?sourceField ?targetField ?share
  WHERE {
    {
      SELECT ?pair ?isSource ?entity ?field (SUM(?found) AS ?sum) (MAX(?likeness) AS ?best)
      WHERE {
        {
          SELECT ?pair ?left ?right ?from ?to (?shared * COALESCE(?affinity, 5e-1) AS ?found) (-1e0 AS ?likeness)
          WHERE { {{ shared(pairs, sort) }} {{ lookup(scratch.affinities, "??from ??to ?affinity", few=false) }} }
        }
        {% if sort == "word" %}
        # The values of aligned fields are also compared whole.
        UNION {
          SELECT ?pair ?left ?right ?from ?to (0e0 AS ?found) (IF(?one = ?other, 1e0, COALESCE(?alike, 0e0)) AS ?likeness)
          WHERE {
            {{ values(pairs) }}
            BIND(IF(?one = ?other, ?nothing, {{ both }}) AS ?both)
            {{ lookup(scratch.likenesses, "??both link:likeness ?alike") }}
          }
        }
        {% endif %}
        VALUES ?isSource { true false }
        BIND(IF(?isSource, ?left, ?right) AS ?entity)
        BIND(IF(?isSource, ?from, ?to) AS ?field)
      }
      GROUP BY ?pair ?isSource ?entity ?field
    }
    BIND(IF(?isSource, ?entity, ?nothing) AS ?ours)
    BIND(IF(?isSource, ?nothing, ?entity) AS ?theirs)
    {{ lookup(of("source", "masses"), "??ours ??field ?ourMass") }}
    {{ lookup(of("target", "masses"), "??theirs ??field ?theirMass") }}
    {{ lookup(scratch.several, "??entity ??field ?values", few=false) }}
    BIND({{ smaller("?sum / COALESCE(?ourMass, ?theirMass)", "1e0") }} AS ?byTokens)
    BIND(?best / COALESCE(?values, 1) AS ?byValues)
    BIND({{ rounded(larger("?byTokens", "?byValues"), 4096) }} AS ?share)
    # Where the other end has no value to compare with, a few stray words do not make a disagreement.
    FILTER(IF(?best >= 0 || ?share >= 4.5e-1, true, NOT {{ has(scratch.compared, "?field a link:Field") }}))
    BIND(IF(?isSource, ?field, ?nothing) AS ?sourceField)
    BIND(IF(?isSource, ?nothing, ?field) AS ?targetField)
  }
} ;
{% endcall %}
{% endfor %}
