#+ summary: Gather the keys of the ontology and of --key in one form, and mark those that cannot be read.

INSERT { GRAPH {{ scratch.declared }} { [] key:class ?class ; helper:list ?list } }
WHERE { GRAPH {{ data }} { ?class owl:hasKey ?list } } ;

INSERT { GRAPH {{ scratch.declared }} { ?declared helper:cell ?list, ?cell } }
WHERE {
  GRAPH {{ scratch.declared }} { ?declared helper:list ?list }
  OPTIONAL { GRAPH {{ data }} { ?list rdf:rest+ ?cell } }
} ;

INSERT { GRAPH {{ scratch.declared }} { ?declared ?role ?property } }
WHERE {
  GRAPH {{ scratch.declared }} { ?declared helper:cell ?cell }
  FILTER (?cell != rdf:nil)
  OPTIONAL { GRAPH {{ data }} { ?cell rdf:first ?item } }
  BIND (COALESCE(?item, false) AS ?part)
  OPTIONAL { GRAPH {{ data }} { ?part owl:inverseOf ?inverted } FILTER (isBlank(?part)) }
  BIND (COALESCE(?inverted, ?part) AS ?property)
  BIND (IF(!isIRI(?property), helper:fault, IF(BOUND(?inverted), key:inverse, key:property)) AS ?role)
} ;

# An empty or broken list would be a weaker key than its author meant, and link too much.
INSERT { GRAPH {{ scratch.declared }} { ?declared helper:fault true } }
WHERE {
  GRAPH {{ scratch.declared }} { ?declared helper:list ?list }
  FILTER (sameTerm(?list, rdf:nil) || NOT EXISTS { GRAPH {{ scratch.declared }} { ?declared helper:cell rdf:nil } })
} ;

{% for type, named, inverted in [
  ("owl:InverseFunctionalProperty", "key:property", "key:inverse"),
  ("owl:FunctionalProperty", "key:inverse", "key:property"),
] %}
INSERT { GRAPH {{ scratch.declared }} { [] key:class owl:Thing ; ?role ?property } }
WHERE {
  GRAPH {{ data }} { ?part a {{ type }} }
  OPTIONAL { GRAPH {{ data }} { ?part owl:inverseOf ?inverted } FILTER (isBlank(?part)) }
  BIND (COALESCE(?inverted, ?part) AS ?property)
  BIND (IF(BOUND(?inverted), {{ inverted }}, {{ named }}) AS ?role)
  FILTER (isIRI(?property))
  FILTER (?role = key:property || NOT EXISTS { GRAPH {{ data }} { ?property a owl:DatatypeProperty } })
} ;
{% endfor %}

{% for words in key %}
INSERT DATA {
  GRAPH {{ scratch.declared }} {
    [] key:class {{ words[0] }} ; helper:isGiven true
    {% for word in words[1:] %} ; {{ "key:inverse" if word.inverse else "key:property" }} {{ word }}{% endfor %}
    {% if words | length < 2 or words[0].inverse %} ; helper:fault true{% endif %}
  }
} ;
{% endfor %}
