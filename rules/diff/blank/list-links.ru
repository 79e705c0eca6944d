#+ summary: Find the links between unshared cells of lists, and the cells that these start from.
{% from "sides.j2" import sides with context %}

{% for side in sides %}
INSERT { GRAPH {{ side.cells }} { ?cell helper:jump1 ?next } }
WHERE {
  GRAPH {{ side.blank }} { ?cell rdf:rest ?next }
  GRAPH {{ side.nodes }} { ?cell helper:parents ?before . ?next helper:parents ?after }
  FILTER (?before <= 1 && ?after <= 1)
  FILTER NOT EXISTS { GRAPH {{ side.blank }} { ?cell rdf:rest ?other } FILTER (!sameTerm(?next, ?other)) }
  FILTER NOT EXISTS { GRAPH {{ side.nodes }} { ?cell helper:name ?name } }
  FILTER NOT EXISTS { GRAPH {{ side.nodes }} { ?next helper:name ?name } }
} ;

INSERT { GRAPH {{ side.cells }} { ?head helper:head ?head ; helper:position 0 } }
WHERE { GRAPH {{ side.cells }} { ?head helper:jump1 ?next FILTER NOT EXISTS { ?earlier helper:jump1 ?head } } } ;
{% endfor %}
