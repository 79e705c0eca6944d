#+ summary: Copy the groups and matches that the change did not reach.

{% for name, mark in [("groups", "helper:isReached"), ("matches", "helper:isVoid")] %}
INSERT { GRAPH {{ state[name] }} { ?subject ?property ?object } }
WHERE {
  GRAPH {{ earlier[name] }} { ?subject ?property ?object }
  FILTER NOT EXISTS { GRAPH {{ scratch.reached }} { ?subject {{ mark }} true } }
} ;
{% endfor %}

# A reached instance may match through a link that was kept, so the groups of its values are looked at again.
{% for role, triple in [("key:property", "?instance ?property ?value"), ("key:inverse", "?value ?property ?instance")] %}
INSERT { GRAPH {{ scratch.joined }} { ?value helper:isJoined true } }
WHERE {
  GRAPH {{ scratch.reached }} { ?instance helper:isReached true }
  GRAPH {{ data }} { {{ triple }} }
  FILTER (!isLiteral(?value) && EXISTS { GRAPH {{ state.catalog }} { ?key {{ role }} ?property } })
} ;
{% endfor %}

INSERT { GRAPH {{ state.sizes }} { key:update key:recomputed ?resources } }
WHERE { SELECT (COUNT(*) AS ?resources) WHERE { GRAPH {{ scratch.reached }} { ?resource helper:isReached true } } }
