#+ summary: Estimate which classes align. Those that do not count against a pair, without ruling it out.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, is_itself, name_of, of with context %}
{{ empty(state.classes, scratch.support, scratch.class_pairs) }}
INSERT { GRAPH {{ state.classes }} { ?kind ?otherKind ?links } GRAPH {{ scratch.support }} { ?kind ?otherKind ?beliefs } }
WHERE {
  SELECT ?kind ?otherKind (SUM(IF(?isMirrored && ?kind = ?otherKind, 0, ?times)) AS ?links) (SUM(?belief) AS ?beliefs)
  WHERE {
    {% if round == 1 %}
    GRAPH {{ scratch.seeds }} { ?left ?right ?pair }
    {{ lookup(scratch.beliefs, "?pair link:belief ?belief ; link:times ?times") }}
    {% else %}
    GRAPH {{ scratch.confident }} { ?left ?right ?belief }
    BIND(1 AS ?times)
    {% endif %}
    {{ lookup(of("source", "entities"), "?left link:kind ?leftKind") }}
    {{ lookup(of("target", "entities"), "?right link:kind ?rightKind") }}
    FILTER(?belief > 1e-3 * ?times)
    VALUES ?isMirrored { false {{ "true " if is_itself else "" }}}
    BIND(IF(?isMirrored, ?rightKind, ?leftKind) AS ?kind)
    BIND(IF(?isMirrored, ?leftKind, ?rightKind) AS ?otherKind)
  }
  GROUP BY ?kind ?otherKind
} ;

{% for side, kind in [("source", "?kind"), ("target", "?otherKind")] %}
INSERT { GRAPH {{ scratch.tallies }} { {{ kind }} link:{{ side }}Links ?total } }
WHERE { SELECT {{ kind }} (SUM(?beliefs) AS ?total) WHERE { GRAPH {{ scratch.support }} { ?kind ?otherKind ?beliefs } } GROUP BY {{ kind }} } ;
{% endfor %}

INSERT { GRAPH {{ scratch.class_pairs }} { ?kinds link:kind ?kind ; link:size ?size ; link:otherSize ?otherSize ; link:factor ?factor } }
WHERE {
  GRAPH {{ scratch.sizes }} { ?kind link:source ?size . ?otherKind link:{{ "source" if is_itself else "target" }} ?otherSize }
  {{ lookup(scratch.support, "?kind ?otherKind ?beliefs") }}
  {{ lookup(scratch.tallies, "?kind link:sourceLinks ?ours") }}
  {{ lookup(scratch.tallies, "?otherKind link:targetLinks ?theirs") }}
  BIND(IF({{ has(scratch.unlikely, "?kind ?otherKind true") }}, 0e0, 1e-1) AS ?doubt)
  BIND(3 * (COALESCE(?beliefs, 0) + ?doubt) / (5e-1 + {{ smaller("COALESCE(?ours, 0)", "COALESCE(?theirs, 0)") }}) AS ?support)
  BIND(IF(?support > 1 || {{ has(scratch.related, "?kind ?otherKind true") }}, 1e0, {{ rounded("6e-1 + 4e-1 * ?support", 1024) }}) AS ?factor)
  BIND({{ name_of("kinds", "?kind", "?otherKind") }} AS ?kinds)
}
