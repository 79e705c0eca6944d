#+ summary: Close what the alignment and both ontologies say of classes (link:under) and properties (link:same, link:opposite).
{% from "_macros/linking.j2" import cells, in_any %}
{% set graphs = [source, target, alignment] %}
INSERT { GRAPH {{ scratch.axioms }} { ?one link:under ?other } }
WHERE {
  {{ in_any(graphs, "?one rdfs:subClassOf|owl:equivalentClass|^owl:equivalentClass ?other") }}
  {% if alignment %}
  UNION { {{ cells(alignment, "?one", "?other") }} FILTER(?relation IN ("=", "<")) }
  UNION { {{ cells(alignment, "?other", "?one") }} FILTER(?relation IN ("=", ">")) }
  {% endif %}
} ;

INSERT { GRAPH {{ scratch.axioms }} { ?one link:same ?other . ?other link:same ?one } }
WHERE {
  {{ in_any(graphs, "?one owl:equivalentProperty ?other") }}
  {% if alignment %}
  UNION { {{ cells(alignment, "?one", "?other") }} FILTER(?relation = "=") }
  {% endif %}
} ;

INSERT { GRAPH {{ scratch.aligned }} { ?one link:under ?other } }
WHERE { GRAPH {{ scratch.axioms }} { ?one link:under+ ?other } } ;

INSERT { GRAPH {{ scratch.aligned }} { ?one link:same ?other } }
WHERE { GRAPH {{ scratch.axioms }} { ?one link:same+ ?other } }
{% if alignment %} ;

INSERT { GRAPH {{ scratch.aligned }} { ?one link:opposite ?other . ?other link:opposite ?one } }
WHERE { GRAPH {{ alignment }} { ?one owl:inverseOf|(owl:equivalentProperty|^owl:equivalentProperty)/owl:inverseOf ?other } }
{% endif %}
