#+ summary: Find the entities, and the literals that describe each, down through blank nodes and owned neighbours.
{% from "_macros/linking.j2" import sides, has, lookup with context %}
{% from "model.j2" import deepest %}
{% for side in sides %}
{% set facts, edges, entities = scratch[side ~ "_facts"], scratch[side ~ "_edges"], scratch[side ~ "_entities"] %}
# The members of a list count as values of the property that holds it.
INSERT { GRAPH {{ facts }} { ?node ?property ?member } }
WHERE {
  GRAPH {{ facts }} { ?list rdf:first ?head . ?node ?property ?list FILTER(?property != rdf:rest) }
  {{ lookup(facts, "?list rdf:rest*/rdf:first ?member") }}
} ;
DELETE WHERE { GRAPH {{ facts }} { ?list rdf:first ?member } } ;
DELETE WHERE { GRAPH {{ facts }} { ?list rdf:rest ?rest } } ;

INSERT { GRAPH {{ scratch[side ~ "_relations"] }} { ?node ?property ?neighbour } }
WHERE { GRAPH {{ facts }} { ?node ?property ?neighbour } FILTER(!isLiteral(?neighbour)) } ;

# A blank node is a part of whatever points to it. If nothing does, it is an entity.
INSERT { GRAPH {{ entities }} { ?id link:kind ?kind } }
WHERE {
  GRAPH {{ state.ids }} { ?node link:{{ side }} ?id }
  FILTER(isIRI(?node) || ({{ has(facts, "?id ?property ?value") }}
    && NOT {{ has(scratch[side ~ "_relations"], "?owner ?relation ?id") }}))
  {{ lookup(scratch[side ~ "_types"], "?id link:kind ?class") }}
  BIND(COALESCE(?class, owl:Thing) AS ?kind)
} ;

# A neighbour is owned if no other node has it for that property. A crowd of more than 50 describes nobody.
INSERT { GRAPH {{ edges }} { ?node ?edge ?neighbour . ?neighbour link:owns ?annotation } }
WHERE {
  { SELECT ?node ?property WHERE { GRAPH {{ scratch[side ~ "_relations"] }} { ?node ?property ?neighbour } }
    GROUP BY ?node ?property HAVING (COUNT(*) <= 50) }
  {{ lookup(scratch[side ~ "_relations"], "?node ?property ?neighbour") }}
  BIND(IF({{ has(entities, "?neighbour link:kind ?kind") }} && EXISTS {
    GRAPH {{ scratch[side ~ "_relations"] }} { ?other ?property ?neighbour } FILTER(?other != ?node)
  }, link:sees, link:owns) AS ?edge)
  {{ lookup(state.ids, "?original link:" ~ side ~ " ?node") }}
  BIND(IF(isBlank(?original) && ?edge = link:owns && {{ has(entities, "?node link:kind ?kind") }}, ?node, ?nothing) AS ?annotation)
} ;

{% for depth in range(1, deepest + 1) %}
INSERT { GRAPH {{ scratch[side ~ "_depth_" ~ depth] }} { ?entity ?edge ?node } }
WHERE {
  {% if depth == 1 %}
  GRAPH {{ edges }} { ?entity ?edge ?node }
  FILTER {{ has(entities, "?entity link:kind ?kind") }}
  {% else %}
  GRAPH {{ scratch[side ~ "_depth_" ~ (depth - 1)] }} { ?entity link:owns ?owned }
  {{ lookup(edges, "?owned ?edge ?node") }}
  {% endif %}
  FILTER(?node != ?entity)
  {% for nearer in range(1, depth) %}
  FILTER NOT {{ has(scratch[side ~ "_depth_" ~ nearer], "?entity ?way ?node") }}
  {% endfor %}
} ;
{% endfor %}

{% for depth in range(deepest + 1) %}
INSERT { GRAPH {{ state.fields }} { ?field link:side "{{ side }}" ; link:property ?property ; link:depth {{ depth }} } }
WHERE {
  { SELECT DISTINCT ?property WHERE { GRAPH {{ facts }} { ?node ?property ?literal } FILTER(isLiteral(?literal)) } }
  BIND(IRI(CONCAT("urn:rulepack:link:{{ side }}-field:{{ depth }}:", STR(?property))) AS ?field)
} ;

INSERT { GRAPH {{ scratch[side ~ "_literals"] }} { ?entity ?field ?literal } }
WHERE {
  {% if depth == 0 %}
  GRAPH {{ facts }} { ?entity ?property ?literal }
  FILTER(isLiteral(?literal) && {{ has(entities, "?entity link:kind ?kind") }})
  {% else %}
  GRAPH {{ scratch[side ~ "_depth_" ~ depth] }} { ?entity ?edge ?node }
  {{ lookup(facts, "?node ?property ?literal") }}
  FILTER(isLiteral(?literal))
  {% endif %}
  BIND(IRI(CONCAT("urn:rulepack:link:{{ side }}-field:{{ depth }}:", STR(?property))) AS ?field)
} ;
{% endfor %}
{% endfor %}
