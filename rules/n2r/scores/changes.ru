#+ summary: Mark the instances whose saturated description changed, and their values. Keep the other values' similarities.
{% from "_macros/linking.j2" import sides, has %}
{% macro differing(name) %}
  {% for one, other in [(state[name], earlier[name]), (earlier[name], state[name])] %}
  {{ "UNION" if not loop.first else "" }}
  { GRAPH {{ one }} { ?subject ?predicate ?object } FILTER NOT {{ has(other, "?subject ?predicate ?object") }} }
  {% endfor %}
{% endmacro %}
{% for side in sides %}
INSERT { GRAPH {{ scratch.reached }} { ?subject a link:Reached } }
WHERE { {{ differing(side) }} } ;
{% endfor %}

# A change to the comparable classes, the matches or the keys can reach every pair, and each pair has a source.
INSERT { GRAPH {{ scratch.reached }} { ?instance a link:Reached } }
WHERE {
  { SELECT ?subject WHERE { {{ differing("schema") }} } LIMIT 1 }
  GRAPH {{ state.source }} { ?instance link:slots ?count }
} ;

{% for side in sides %}
INSERT { GRAPH {{ scratch.reached }} { ?value a link:Reached } }
WHERE {
  GRAPH {{ scratch.reached }} { ?instance a link:Reached }
  GRAPH {{ state[side] }} { ?instance ?slot ?value }
  FILTER {{ has(scratch[side ~ "_values"], "?value link:text ?text") }}
} ;
{% endfor %}

INSERT { GRAPH {{ state.similar }} { ?one ?other ?score } }
WHERE {
  GRAPH {{ earlier.similar }} { ?one ?other ?score }
  FILTER({{ has(scratch.source_values, "?one link:text ?text") }} && {{ has(scratch.target_values, "?other link:text ?text") }})
}
