#+ summary: Find the classes and properties that one version uses or declares, and the other does neither.
{% from "sides.j2" import sides with context %}

{% set kinds = [
  ("Class", "?anySubject a ?term", ["rdfs:Class", "owl:Class"]),
  ("Property", "?anySubject ?term ?anyObject", [
    "rdf:Property", "owl:ObjectProperty", "owl:DatatypeProperty", "owl:AnnotationProperty", "owl:FunctionalProperty",
    "owl:InverseFunctionalProperty", "owl:TransitiveProperty", "owl:SymmetricProperty", "owl:AsymmetricProperty",
    "owl:ReflexiveProperty", "owl:IrreflexiveProperty",
  ]),
] %}
{% for side in sides %}
{% for kind, use, declarations in kinds %}
INSERT { GRAPH {{ state.facts }} { ?term {{ side.moves }} "{{ kind | lower }}" } }
WHERE {
  { GRAPH {{ state.facts }} { ?holder ode:causeOf{{ side.word }}{{ kind }} ?term } }
  {% for declaration in declarations %}
  UNION { GRAPH {{ side.changes }} { ?term a {{ declaration }} } }
  {% endfor %}
  FILTER (isIRI(?term))
  FILTER NOT EXISTS { GRAPH {{ side.other }} { {{ use }} } }
  FILTER NOT EXISTS { GRAPH {{ side.other }} { ?term a ?type } FILTER (?type IN ({{ declarations | join(", ") }})) }
} ;
{% endfor %}
{% endfor %}
