#+ summary: Choose the classes, and list their instances, with those of their subclasses.
{% from "_macros/instances.j2" import down_to_subclass %}

{% if class %}
INSERT { GRAPH {{ scratch.classes }} { ?class helper:covers ?class } } WHERE { VALUES ?class { {{ class }} } } ;
{% else %}
# The classes of RDF, RDFS and OWL describe the ontology, not the data.
INSERT { GRAPH {{ scratch.classes }} { ?class helper:covers ?class } }
WHERE {
  { SELECT ?class WHERE { GRAPH {{ data }} { ?instance a ?class } } GROUP BY ?class }
  FILTER (isIRI(?class))
  FILTER (?class = owl:Thing || !({% for prefix in ["rdf:", "rdfs:", "owl:"] %}STRSTARTS(STR(?class), STR({{ prefix }}))
    || {% endfor %}false))
} ;
INSERT { GRAPH {{ scratch.classes }} { owl:Thing helper:covers owl:Thing } }
WHERE { FILTER NOT EXISTS { GRAPH {{ scratch.classes }} { ?class helper:covers ?covered } } } ;
{% endif %}

INSERT { GRAPH {{ scratch.classes }} { ?class helper:covers ?subclass } }
WHERE {
  GRAPH {{ scratch.classes }} { ?class helper:covers ?itself }
  GRAPH {{ data }} { ?class {{ down_to_subclass }} ?subclass }
} ;

INSERT { GRAPH {{ scratch.instances }} { ?instance a ?class } }
WHERE { GRAPH {{ scratch.classes }} { ?class helper:covers ?type } GRAPH {{ data }} { ?instance a ?type } } ;

{% for everything in ["owl:Thing", "rdfs:Resource"] %}
INSERT { GRAPH {{ scratch.instances }} { ?instance a {{ everything }} } }
WHERE {
  SELECT DISTINCT ?instance
  WHERE {
    GRAPH {{ scratch.classes }} { {{ everything }} helper:covers {{ everything }} }
    GRAPH {{ data }} { ?instance ?property ?value }
  }
} ;
{% endfor %}

INSERT { GRAPH {{ state.found }} { ?class key:instances ?instances } }
WHERE {
  SELECT ?class (COUNT(*) AS ?instances) WHERE { GRAPH {{ scratch.instances }} { ?instance a ?class } } GROUP BY ?class
}
