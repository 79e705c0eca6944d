#+ summary: Propagate. Each confident link becomes a token of the neighbours of both its ends, for the next round.
{% from "_macros/linking.j2" import lookup, mint with context %}
{% from "model.j2" import ends %}
{% for side, end in ends %}
DROP SILENT GRAPH {{ scratch[side ~ "_bonds"] }} ;
{% for way, pattern in [("forward", "?entity ?property ?linked"), ("inverse", "?linked ?property ?entity")] %}
INSERT {
  GRAPH {{ scratch[side ~ "_bonds"] }} { ?entity ?field ?token }
  GRAPH {{ state.fields }} { ?field link:side "{{ side }}" ; link:property ?property ; link:depth 1 ; link:way "{{ way }}" }
}
WHERE {
  { SELECT ({{ end }} AS ?linked) (?left AS ?origin) WHERE {
    { GRAPH {{ scratch.confident }} { ?left ?right ?score } }
    {% if itself %}
    UNION { GRAPH {{ state.ids }} { ?node link:source ?left ; link:target ?right } }
    {% endif %}
  } }
  {{ lookup(scratch[side ~ "_relations"], pattern) }}
  FILTER(BOUND(?property) && ?entity != ?linked && EXISTS { GRAPH {{ scratch[side ~ "_entities"] }} { ?entity link:kind ?kind } })
  BIND({{ mint(side ~ "-field:" ~ way, "STR(?property)") }} AS ?field)
  BIND({{ mint("bond", "STR(?origin)") }} AS ?token)
} ;
{% endfor %}
{% endfor %}

INSERT { GRAPH {{ scratch.rounds }} { link:round{{ round }} link:confident ?count } }
WHERE { SELECT (COUNT(*) AS ?count) WHERE { GRAPH {{ scratch.confident }} { ?left ?right ?score } } }
