#+ summary: Keep what the queries need of the inputs, so that they still answer when the inputs are gone.
{% from "sides.j2" import sides with context %}

{% for side in sides %}
INSERT { GRAPH {{ state.facts }} { ?functional a owl:FunctionalProperty ; ode:identifies rdf:object .
  ?forward ode:identifies rdf:subject . ?inverse ode:identifies rdf:object } }
WHERE {
  GRAPH {{ side.version }} {
    { ?functional a owl:FunctionalProperty }
    UNION { ?forward a owl:InverseFunctionalProperty }
    UNION { ?class owl:hasKey ?list . ?list rdf:rest* ?cell . ?cell rdf:first ?forward FILTER (isIRI(?forward)) }
    UNION { ?class owl:hasKey ?list . ?list rdf:rest* ?cell . ?cell rdf:first ?part . ?part owl:inverseOf ?inverse
      FILTER (isBlank(?part)) }
  }
} ;

{% if links %}
INSERT { GRAPH {{ state.facts }} { ?local ode:linkedTo ?external } }
WHERE {
  GRAPH {{ links }} { { ?local owl:sameAs ?external } UNION { ?external owl:sameAs ?local } }
  FILTER (isIRI(?external) && !sameTerm(?local, ?external))
  FILTER (EXISTS { GRAPH {{ side.changes }} { ?external ?property ?object } }
    || EXISTS { GRAPH {{ side.changes }} { ?subject ?property ?external } })
} ;
{% endif %}
{% endfor %}
