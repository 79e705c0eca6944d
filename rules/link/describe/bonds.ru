#+ summary: Propagate. Each confident link becomes a token of the neighbours of both its ends, for the next round.
{% from "_macros/linking.j2" import has, lookup, mint with context %}
{% from "model.j2" import described, empty, ends, is_itself, name_of, of with context %}
{{ empty(scratch.reached) }}
{% for side in described %}
{{ empty(of(side, "bonds")) }}
{% endfor %}
{% for side, end in ends %}
{% for way, pattern in [("forward", "?entity ?property ??linked"), ("inverse", "??linked ?property ?entity")] %}
INSERT {
  GRAPH {{ of(side, "bonds") }} { ?entity ?field ?token }
  GRAPH {{ scratch.reached }} { ?entity a ?news }
  GRAPH {{ state.fields }} { ?field link:side "{{ side if side in described else "source" }}" ; link:property ?property ; link:depth 1 ; link:way "{{ way }}" }
}
WHERE {
  {
    { FILTER {{ has(of(side, "facts"), "?any ?relation ?other") }} }
    { GRAPH {{ scratch.confident }} { ?left ?right ?score } }
    {% if is_itself %}
    {{ lookup(scratch.copies, "?copy link:copies " ~ end) }}
    VALUES ?isCopy { true false }
    {% endif %}
    BIND({{ "IF(?isCopy, ?copy, " ~ end ~ ")" if is_itself else end }} AS ?linked)
  }
  {{ lookup(of(side, "facts"), pattern) }}
  FILTER(BOUND(?property) && ?entity != ?left && ?entity != ?right && {{ has(of(side, "entities"), "?entity link:kind ?kind") }})
  BIND({{ mint((side if side in described else "source") ~ "-field:" ~ way, "STR(?property)") }} AS ?field)
  BIND({{ name_of("bond", "?left", "?right") }} AS ?token)
  BIND(IF({{ has(scratch.bond_weights, "?token link:weight ?weight") }}, ?nothing, link:Reached) AS ?news)
} ;
{% endfor %}
{% endfor %}

INSERT { GRAPH {{ scratch.rounds }} { link:round{{ round }} link:confident ?count } }
WHERE { SELECT (COUNT(*) AS ?count) WHERE { GRAPH {{ scratch.confident }} { ?left ?right ?score } } }
