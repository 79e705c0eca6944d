#+ summary: Read each side's keys as sets of slots, and mark the unmapped matches that --key-weight favours.
{% from "_macros/linking.j2" import has with context %}
{% for side, given, end in [("source", source, "from"), ("target", target, "to")] %}
{% set keys, slots = scratch[side ~ "_keys"], scratch[side ~ "_slots"] %}
# A member that names no known slot stands for itself, and so is never mapped.
INSERT { GRAPH {{ keys }} { ?list link:class ?class ; link:slot ?part } }
WHERE {
  GRAPH {{ given }} { ?class owl:hasKey ?list . ?list rdf:rest*/rdf:first ?member }
  OPTIONAL { GRAPH {{ given }} { ?member owl:inverseOf ?inverted } FILTER(isBlank(?member)) }
  BIND(COALESCE(?inverted, ?member) AS ?property)
  OPTIONAL {
    GRAPH {{ slots }} { ?slot link:property ?property ; link:way ?way }
    FILTER(BOUND(?inverted) = (?way = "inverse"))
  }
  BIND(COALESCE(?slot, ?member) AS ?part)
} ;

INSERT { GRAPH {{ keys }} { ?slot link:class ?class ; link:slot ?slot } }
WHERE {
  GRAPH {{ slots }} { ?slot link:property ?property ; link:way ?way ; link:domain ?class }
  BIND(IF(?way = "inverse", owl:FunctionalProperty, owl:InverseFunctionalProperty) AS ?characteristic)
  FILTER {{ has(given, "?property a ?characteristic") }}
} ;

{% if key_weight > 1 %}
# A slot is a discovered key if several instances have it and no two share a value.
INSERT { GRAPH {{ state.schema }} { ?match link:isKey true } }
WHERE {
  {
    GRAPH {{ keys }} { ?key link:slot ?slot }
  } UNION {
    SELECT ?slot
    WHERE { GRAPH {{ state[side] }} { ?instance ?slot ?value } }
    GROUP BY ?slot
    HAVING (COUNT(DISTINCT ?instance) > 1 && COUNT(DISTINCT ?value) = COUNT(*))
  }
  GRAPH {{ state.schema }} { ?match link:{{ end }} ?slot }
} ;
{% endif %}

INSERT { GRAPH {{ keys }} { ?key link:part ?match } }
WHERE {
  GRAPH {{ keys }} { ?key link:slot ?slot }
  GRAPH {{ state.schema }} { ?match link:{{ end }} ?slot ; link:role "mapped" }
  FILTER NOT EXISTS {
    GRAPH {{ keys }} { ?key link:slot ?unmapped }
    FILTER NOT {{ has(state.schema, "?mapping link:" ~ end ~ ' ?unmapped ; link:role "mapped"') }}
  }
} {{ ";" if not loop.last else "" }}
{% endfor %}
