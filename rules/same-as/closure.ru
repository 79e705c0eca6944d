#+ summary: Link all members of a group, and give each the triples of the others.
{% from "fusing.j2" import fuse with context %}

INSERT { GRAPH {{ out }} { ?one owl:sameAs ?other } }
WHERE {
  GRAPH {{ scratch.groups }} { ?one helper:leader ?leader . ?other helper:leader ?leader }
  FILTER (!sameTerm(?one, ?other))
} ;

# Fusing first means that what several members say alike is spread only once.
{{ fuse(scratch.fused) }} ;

INSERT { GRAPH {{ out }} { ?subject ?property ?object } }
WHERE {
  GRAPH {{ scratch.fused }} { ?subjectFused ?propertyFused ?objectFused }
  {% for term in ["?subject", "?property", "?object"] %}
  OPTIONAL { GRAPH {{ scratch.groups }} { {{ term }}Member helper:leader {{ term }}Fused } }
  BIND (COALESCE({{ term }}Member, {{ term }}Fused) AS {{ term }})
  {% endfor %}
  FILTER (isIRI(?property) && !(?property = owl:sameAs && sameTerm(?subject, ?object)))
  FILTER NOT EXISTS { GRAPH {{ data }} { ?subject ?property ?object } }
}
