#+ summary: Mark the resources whose key values, types, stated links or decisions changed.

{% for changes in [added.data, deleted.data] %}
INSERT { GRAPH {{ scratch.reached }} { ?resource helper:isReached true } }
WHERE {
  {
    GRAPH {{ changes }} { ?resource ?property ?value }
    FILTER EXISTS { GRAPH {{ state.catalog }} { ?key key:property ?property } }
  }
  UNION
  {
    GRAPH {{ changes }} { ?value ?property ?resource }
    FILTER EXISTS { GRAPH {{ state.catalog }} { ?key key:inverse ?property } }
  }
  UNION
  { GRAPH {{ changes }} { ?resource a ?class } FILTER EXISTS { GRAPH {{ state.catalog }} { ?key key:covers ?class } } }
  UNION
  { GRAPH {{ changes }} { ?resource owl:sameAs|^owl:sameAs ?other } }
  FILTER (!isLiteral(?resource))
} ;
{% endfor %}

{% for here, there in [(state.decisions, earlier.decisions), (earlier.decisions, state.decisions)] %}
INSERT { GRAPH {{ scratch.reached }} { ?resource helper:isReached true } }
WHERE {
  GRAPH {{ here }} { ?resource ?verdict ?other }
  FILTER NOT EXISTS { GRAPH {{ there }} { ?resource ?verdict ?other } }
} ;
{% endfor %}
