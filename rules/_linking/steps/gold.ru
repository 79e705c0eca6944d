#+ summary: Compare the links with the gold. Only links whose source is of a class that the gold covers are judged.
{% from "_macros/linking.j2" import cells, has, is_built_in with context %}
{% macro stated_class() %}
  OPTIONAL { GRAPH {{ source }} { ?one a ?type } FILTER(!{{ is_built_in("?type") }}) }
  BIND(COALESCE(?type, owl:Thing) AS ?class)
{% endmacro %}
INSERT { GRAPH {{ state.gold }} { ?one link:gold ?other } }
WHERE {
  { GRAPH {{ gold }} { ?first owl:sameAs ?second } }
  UNION { {{ cells(gold, "?first", "?second") }} FILTER(?relation = "=") }
  BIND((NOT {{ has(state.ids, "?first link:source ?id") }} && {{ has(state.ids, "?second link:source ?id") }})
    || ({{ has(state.run, "link:run link:isItself true") }} && STR(?first) > STR(?second)) AS ?isBackwards)
  BIND(IF(?isBackwards, ?second, ?first) AS ?one)
  BIND(IF(?isBackwards, ?first, ?second) AS ?other)
} ;

INSERT { GRAPH {{ scratch.covered }} { ?class a link:Class } }
WHERE {
  GRAPH {{ state.gold }} { ?one link:gold ?other }
  FILTER {{ has(state.ids, "?one link:source ?id") }}
  {{ stated_class() }}
} ;

INSERT { GRAPH {{ state.gold }} { ?one link:found ?other } }
WHERE {
  GRAPH {{ out }} { ?one owl:sameAs ?other }
  {{ stated_class() }}
  FILTER {{ has(scratch.covered, "?class a link:Class") }}
}
