#+ summary: The most specific contexts of each pair, with their edges and their order.
{% from "macros.j2" import mark_order %}

# Only a pair that was retried can have been found in two contexts of which one holds the other.
{% set both = "GRAPH %s { ?one ?smaller ?other } GRAPH %s { ?one ?larger ?other }" % (scratch.retried, scratch.found) %}
{{ mark_order(scratch.contexts, both) }} ;

DELETE { GRAPH {{ scratch.found }} { ?one ?smaller ?other } }
WHERE { {{ both }} FILTER EXISTS { GRAPH {{ scratch.contexts }} { ?larger w:above ?smaller } } } ;

INSERT { GRAPH {{ out }} { ?first ?context ?second } }
WHERE {
  GRAPH {{ scratch.found }} { ?one ?context ?other }
  { SELECT ?one ?first { GRAPH {{ scratch.roots }} { ?one w:term ?first } } }
  { SELECT ?other ?second { GRAPH {{ scratch.roots }} { ?other w:term ?second } } }
} ;

INSERT { GRAPH {{ out }} { ?context a ctx:Context ; rdfs:subPropertyOf ctx:identiConTo } }
WHERE { SELECT DISTINCT ?context { GRAPH {{ scratch.found }} { ?one ?context ?other } } } ;

INSERT { GRAPH {{ out }} {
  ?context ctx:edge ?directed . ?directed ctx:domain ?domain ; ctx:property ?property ; ctx:range ?range ; ctx:direction ?direction
} }
WHERE {
  GRAPH {{ out }} { ?context a ctx:Context }
  GRAPH {{ scratch.contexts }} { ?context w:has ?edge }
  GRAPH {{ scratch.edges }} { ?edge ctx:domain ?domain ; ctx:property ?property ; ctx:range ?range ; ctx:direction ?direction }
  BIND (IRI(CONCAT(STR(?edge), ":", ?direction)) AS ?directed)
} ;

{{ mark_order(scratch.contexts, "GRAPH " ~ out ~ " { ?larger a ctx:Context . ?smaller a ctx:Context }") }} ;

INSERT { GRAPH {{ out }} { ?larger ctx:moreSpecificThan ?smaller } }
WHERE {
  GRAPH {{ scratch.contexts }} { ?larger w:above ?smaller }
  FILTER EXISTS { GRAPH {{ out }} { ?larger a ctx:Context . ?smaller a ctx:Context } }
} ;

INSERT { GRAPH {{ state.facts }} { w:run w:classes ?classes } }
WHERE { SELECT (COUNT(*) AS ?classes) { GRAPH {{ scratch.edges }} { ?class a w:Reached } FILTER (?class != rdfs:Literal) } }
