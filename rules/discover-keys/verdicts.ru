#+ summary: Write the candidates with few enough exceptions as keys, and leave the others open.
{% from "sets.j2" import with_properties with context %}

{% set sets = scratch["sets" ~ round] %}
{% set numbers = range(1, round + 1) %}
INSERT { GRAPH {{ sets }} { ?set helper:isOpenUnder ?parent } }
WHERE {
  GRAPH {{ sets }} { ?set key:exceptions ?exceptions ; helper:extends ?parent } FILTER (?exceptions > {{ exceptions }})
} ;

INSERT {
  GRAPH {{ out }} {
    [] a key:Key ; key:class ?class ; key:exceptions ?exceptions ; key:support ?support
      {% for number in numbers %} ; key:property ?property{{ number }}{% endfor %} .
    ?class owl:hasKey {% for number in numbers %}[ rdf:first ?property{{ number }} ; rdf:rest {% endfor %}rdf:nil{{ " ]" * numbers | length }} .
  }
  GRAPH {{ state.found }} {
    ?set key:class ?class ; key:size {{ round }} ; rdfs:label ?label ; key:exceptions ?exceptions ; key:support ?support
  }
}
WHERE {
  GRAPH {{ sets }} {
    ?set key:support ?support ; {{ with_properties(round) }}
    OPTIONAL { ?set key:exceptions ?counted }
  }
  BIND (COALESCE(?counted, 0) AS ?exceptions)
  FILTER (?exceptions <= {{ exceptions }})
  BIND (CONCAT({% for number in numbers %}STR(?property{{ number }}){{ "" if loop.last else ', " ", ' }}{% endfor %})
    AS ?label)
}
