#+ summary: Tell each saturated side's instances from its ontology, and give them identifiers of that side, and classes.
{% from "_macros/linking.j2" import sides, has, in_any, is_built_in, lookup, mint with context %}
{% from "_linking/steps/saturated.j2" import saturated with context %}
{% for side in sides %}
{% set given, terms = saturated[side], scratch[side ~ "_terms"] %}

INSERT { GRAPH {{ terms }} { ?property a link:Property } }
WHERE {
  { SELECT DISTINCT ?property WHERE { {{ in_any(given, "?subject ?property ?object") }} } }
  FILTER(!{{ is_built_in("?property") }} || STRSTARTS(STR(?property), STR(rdf:_))
    || ?property IN (rdfs:label, rdfs:comment, rdfs:seeAlso, rdfs:member, rdf:value, rdf:first, rdf:rest))
} ;

INSERT { GRAPH {{ terms }} { ?class a ?sort } }
WHERE {
  { SELECT DISTINCT ?class WHERE { {{ in_any(given, "?instance a ?class") }} } }
  FILTER(isIRI(?class) && ?class NOT IN (owl:Thing, owl:NamedIndividual, rdfs:Resource, rdf:List, rdf:Bag, rdf:Seq, rdf:Alt))
  BIND(IF({{ is_built_in("?class") }}, link:Metaclass, link:Class) AS ?sort)
} ;

INSERT { GRAPH {{ terms }} { ?term a link:Term } }
WHERE {
  {% for graph in given %}
  { GRAPH {{ terms }} { ?metaclass a link:Metaclass } {{ lookup(graph, "?term a ?metaclass") }} } UNION
  {% endfor %}
  { GRAPH {{ terms }} { ?term a ?sort } }
  {% for axiom in ["rdfs:subClassOf", "rdfs:subPropertyOf", "rdfs:domain", "rdfs:range"] %}
  UNION {{ in_any(given, "?term " ~ axiom ~ " ?other") }}
  {% endfor %}
} ;

# A blank node keeps the identifier that it had, so that an update can tell what has changed.
INSERT { GRAPH {{ state.ids }} { ?node link:{{ side }} ?id } }
WHERE {
  { SELECT DISTINCT ?node WHERE {
    {{ in_any(given, "?node ?property ?object") }} UNION
    { {{ in_any(given, "?subject ?property ?node") }} FILTER(!isLiteral(?node) && ?property != rdf:type) }
  } }
  FILTER(?node != rdf:nil && NOT {{ has(terms, "?node a link:Term") }})
  {% if updating %}
  {{ lookup(earlier.ids, "?node link:" ~ side ~ " ?known") }}
  {% endif %}
  BIND(COALESCE(?known, {{ mint(side, "IF(isBlank(?node), STRUUID(), MD5(STR(?node)))") }}) AS ?id)
} ;

{% for graph in given %}
INSERT { GRAPH {{ scratch[side ~ "_types"] }} { ?id a ?class } }
WHERE {
  GRAPH {{ terms }} { ?class a link:Class }
  GRAPH {{ graph }} { ?node a ?class }
  {{ lookup(state.ids, "?node link:" ~ side ~ " ?id") }}
} ;

INSERT { GRAPH {{ terms }} { ?class rdfs:subClassOf ?superclass } }
WHERE { GRAPH {{ graph }} { ?class rdfs:subClassOf ?superclass } } ;
{% endfor %}

# The kinds of an instance are its most specific classes.
INSERT { GRAPH {{ scratch[side ~ "_types"] }} { ?id link:kind ?class } }
WHERE {
  GRAPH {{ scratch[side ~ "_types"] }} { ?id a ?class }
  FILTER NOT EXISTS {
    GRAPH {{ scratch[side ~ "_types"] }} { ?id a ?narrower }
    FILTER({{ has(terms, "?narrower rdfs:subClassOf ?class") }} && NOT {{ has(terms, "?class rdfs:subClassOf ?narrower") }})
  }
} {{ ";" if not loop.last else "" }}
{% endfor %}
