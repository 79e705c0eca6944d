#+ summary: Note the relations that are one to one between two entities, under a key that corresponding relations share.
{% from "_macros/linking.j2" import has, lookup, mint with context %}
{% from "model.j2" import described, of, plain_name with context %}
{% for side in described %}
{% set facts, entities = of(side, "facts"), of(side, "entities") %}
INSERT { GRAPH {{ of(side, "sole") }} { ?node ?forward ?neighbour . ?neighbour ?inverse ?node } }
WHERE {
  {
    { SELECT ?node ?property WHERE { GRAPH {{ facts }} { ?node ?property ?any } } GROUP BY ?node ?property HAVING (COUNT(*) = 1) }
    {{ lookup(facts, "?node ?property ?neighbour") }}
    FILTER({{ has(entities, "?node link:kind ?kind") }} && {{ has(entities, "?neighbour link:kind ?kind") }}
      && NOT EXISTS { GRAPH {{ facts }} { ?other ?property ?neighbour } FILTER(?other != ?node) })
  }
  {% if side == "source" %}
  {{ lookup(scratch.aligned, "??property link:same ?same") }}
  VALUES ?isAligned { true false }
  {% endif %}
  BIND({{ plain_name("IF(?isAligned, ?same, ?property)" if side == "source" else "?property") }} AS ?name)
  BIND({{ mint("forward", "ENCODE_FOR_URI(?name)") }} AS ?forward)
  BIND({{ mint("inverse", "ENCODE_FOR_URI(?name)") }} AS ?inverse)
} ;
{% endfor %}

INSERT { GRAPH {{ scratch.partnered }} { ?left a link:Taken . ?right a link:Taken } }
WHERE { GRAPH {{ scratch.confident }} { ?left ?right ?belief } }
