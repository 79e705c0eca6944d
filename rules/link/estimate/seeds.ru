#+ summary: Find what the ends of the seeds share. After the first round, the seeds are the confident links that news has reached.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, ends, name_of, of with context %}
{% from "scores/shared.j2" import shared with context %}
{% set sort = "word" if round == 1 else "bond" %}
{% if round > 1 %}
{{ empty(scratch.seeds, scratch.beliefs, scratch.shared, scratch.source_found, scratch.target_found) }}
INSERT { GRAPH {{ scratch.seeds }} { ?left ?right ?pair } GRAPH {{ scratch.beliefs }} { ?pair link:belief ?belief ; link:times 1 } }
WHERE {
  GRAPH {{ scratch.confident }} { ?left ?right ?belief }
  {{ lookup(scratch.due, "?left ?right ?pair") }}
} ;
{% endif %}

# A match is a field of either side.
INSERT { GRAPH {{ scratch.shared }} { ?pair ?match ?shared } GRAPH {{ scratch[sort ~ "_matches"] }} { ?match link:source ?from ; link:target ?to } }
WHERE { {{ shared("GRAPH " ~ scratch.seeds ~ " { ?left ?right ?pair }", sort) }} BIND({{ name_of("match", "?from", "?to") }} AS ?match) } ;

# The share of each field of a seed that is found anywhere at its other end.
{% for side, end in ends %}
INSERT { GRAPH {{ scratch[side ~ "_found"] }} { ?pair ?field ?share } }
WHERE {
  {
    SELECT ?pair {{ end }} ?field (SUM(?shared) AS ?sum)
    WHERE {
      { GRAPH {{ scratch.seeds }} { ?left ?right ?pair } {{ lookup(scratch.shared, "?pair ?match ?shared") }} FILTER(BOUND(?match)) }
      {{ lookup(scratch[sort ~ "_matches"], "??match link:" ~ side ~ " ?field") }}
    }
    GROUP BY ?pair {{ end }} ?field
  }
  {{ lookup(of(side, "masses"), "?" ~ end ~ " ??field ?mass", few=true) }}
  BIND({{ rounded(smaller("?sum / ?mass", "1e0"), 65536) }} AS ?share)
} ;
{% endfor %}
