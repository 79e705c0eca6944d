#+ summary: Find the entities, and the values that describe each, down through blank nodes and owned neighbours.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import deepest, described, of with context %}
{% for side in described %}
{% set facts, values, edges, entities = of(side, "facts"), of(side, "values"), of(side, "edges"), of(side, "entities") %}
INSERT { GRAPH {{ of(side, "popular") }} { ?class link:rank ?rank } }
WHERE {
  SELECT ?class (CONCAT(STR(1000000000 + COUNT(*)), STR(?class)) AS ?rank)
  WHERE { GRAPH {{ of(side, "types") }} { ?id link:kind ?class } }
  GROUP BY ?class
} ;

# A blank node is a part of whatever points to it, and a common IRI that has no facts is only a value.
# An entity's kind is the commonest of its most specific classes.
INSERT { GRAPH {{ entities }} { ?id link:kind ?kind } }
WHERE {
  {
    SELECT ?id (MAX(COALESCE(?rank, "")) AS ?best)
    WHERE {
      GRAPH {{ state.ids }} { ?node link:{{ side }} ?id }
      FILTER(IF(isIRI(?node) && NOT {{ has(scratch.common, "?id a link:Common") }}, true,
        ({{ has(values, "?id ?field ?value") }} || {{ has(facts, "?id ?property ?neighbour") }})
        && (isIRI(?node) || NOT {{ has(facts, "?owner ?relation ?id") }})))
      {{ lookup(of(side, "types"), "?id link:kind ?class") }}
      {{ lookup(of(side, "popular"), "??class link:rank ?rank") }}
    }
    GROUP BY ?id
  }
  BIND(IF(?best = "", owl:Thing, IRI(SUBSTR(?best, 11))) AS ?kind)
} ;

# A neighbour is owned if no other node has it for that property. A crowd of more than 50 describes nobody.
INSERT { GRAPH {{ edges }} { ?node ?edge ?neighbour . ?neighbour link:owns ?annotation } }
WHERE {
  { SELECT ?node ?property WHERE { GRAPH {{ facts }} { ?node ?property ?neighbour } } GROUP BY ?node ?property HAVING (COUNT(*) <= 50) }
  {{ lookup(facts, "?node ?property ?neighbour") }}
  BIND(IF({{ has(entities, "?neighbour link:kind ?kind") }} && EXISTS {
    GRAPH {{ facts }} { ?other ?property ?neighbour } FILTER(?other != ?node)
  }, link:sees, link:owns) AS ?edge)
  {{ lookup(state.ids, "?original link:" ~ side ~ " ?node") }}
  BIND(IF(isBlank(?original) && ?edge = link:owns && {{ has(entities, "?node link:kind ?kind") }}, ?node, ?nothing) AS ?annotation)
} ;

{% for depth in range(1, deepest + 1) %}
INSERT { GRAPH {{ of(side, "depth_" ~ depth) }} { ?entity ?edge ?node } }
WHERE {
  {% if depth == 1 %}
  GRAPH {{ edges }} { ?entity ?edge ?node }
  FILTER {{ has(entities, "?entity link:kind ?kind") }}
  {% else %}
  GRAPH {{ of(side, "depth_" ~ (depth - 1)) }} { ?entity link:owns ?owned }
  {{ lookup(edges, "?owned ?edge ?node") }}
  {% endif %}
  FILTER(?node != ?entity)
  {% for nearer in range(1, depth) %}
  FILTER NOT {{ has(of(side, "depth_" ~ nearer), "?entity ?way ?node") }}
  {% endfor %}
} ;
{% endfor %}

# An entity's own IRI is no evidence, even where a neighbour points back to it.
INSERT {
  GRAPH {{ values }} { ?entity ?field ?value }
  GRAPH {{ state.fields }} { ?field link:side "{{ side }}" ; link:property ?property ; link:depth ?depth ; link:part ?part }
}
WHERE {
  {% for depth in range(1, deepest + 1) %}
  {{ "UNION " if not loop.first else "" }}{ GRAPH {{ of(side, "depth_" ~ depth) }} { ?entity ?edge ?node } BIND({{ depth }} AS ?depth) }
  {% endfor %}
  {{ lookup(values, "?node ?own ?value") }}
  FILTER(IF(isLiteral(?value), true, NOT {{ has(state.ids, "?value link:" ~ side ~ " ?entity") }}))
  {{ lookup(state.fields, "??own link:property ?property") }}
  {{ lookup(state.fields, "??own link:part ?part") }}
  BIND(IRI(CONCAT("urn:rulepack:link:{{ side }}-field:", STR(?depth), ":", STRAFTER(STR(?own), "-field:0:"))) AS ?field)
} ;

DELETE { GRAPH {{ values }} { ?id ?field ?value } }
WHERE {
  { GRAPH {{ state.ids }} { ?node link:{{ side }} ?id } FILTER(isBlank(?node) && NOT {{ has(entities, "?id link:kind ?kind") }}) }
  {{ lookup(values, "?id ?field ?value") }}
} ;

INSERT { GRAPH {{ scratch.sizes }} { ?kind link:{{ side }} ?size } }
WHERE { SELECT ?kind (COUNT(*) AS ?size) WHERE { GRAPH {{ entities }} { ?entity link:kind ?kind } } GROUP BY ?kind } ;
{% endfor %}

INSERT { GRAPH {{ scratch.rounds }} { link:run link:entities ?count } }
WHERE { SELECT (SUM(?size) AS ?count) WHERE { GRAPH {{ scratch.sizes }} { ?kind ?side ?size } } }
