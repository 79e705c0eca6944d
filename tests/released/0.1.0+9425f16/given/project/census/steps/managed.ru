{% if updating %}
INSERT { GRAPH {{ state.managed }} { ?one helper:under ?boss } }
WHERE {
  { GRAPH {{ earlier.managed }} { ?one helper:under ?boss } FILTER NOT EXISTS { GRAPH {{ deleted.data }} { ?one ex:manager ?boss } } }
  UNION { GRAPH {{ added.data }} { ?one ex:manager ?boss } }
} ;
{% else %}
INSERT { GRAPH {{ state.managed }} { ?one helper:under ?boss } }
WHERE { GRAPH {{ data }} { ?one ex:manager ?boss } } ;
{% endif %}
INSERT { GRAPH {{ out }} { ?boss a ex:Manager } }
WHERE { GRAPH {{ state.managed }} { ?one helper:under ?boss } }
