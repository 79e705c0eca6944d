#+ summary: Estimate which classes align. Those that do not count against a pair, without ruling it out.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, is_itself, name_of, of with context %}
{{ empty(state.classes, scratch.support, scratch.class_pairs) }}
INSERT { GRAPH {{ state.classes }} { ?kind ?otherKind ?links } GRAPH {{ scratch.support }} { ?kind ?otherKind ?beliefs } }
WHERE {
  SELECT ?kind ?otherKind (COUNT(*) AS ?links) (SUM(?belief) AS ?beliefs)
  WHERE {
    GRAPH {{ scratch.seeds }} { ?left ?right ?pair }
    {{ lookup(scratch.leads, "?pair link:lead ?belief") }}
    {{ lookup(of("source", "entities"), "?left link:kind ?kind") }}
    {{ lookup(of("target", "entities"), "?right link:kind ?otherKind") }}
    FILTER(?belief > 1e-2)
  }
  GROUP BY ?kind ?otherKind
} ;

{% for side, kind in [("source", "?kind"), ("target", "?otherKind")] %}
INSERT { GRAPH {{ scratch.tallies }} { {{ kind }} link:{{ side }}Links ?total } }
WHERE { SELECT {{ kind }} (SUM(?beliefs) AS ?total) WHERE { GRAPH {{ scratch.support }} { ?kind ?otherKind ?beliefs } } GROUP BY {{ kind }} } ;
{% endfor %}

# Classes are known to be related if they are one, have one name, or one is under the other.
INSERT { GRAPH {{ scratch.related }} { ?kind ?otherKind true } }
WHERE {
  GRAPH {{ scratch.sizes }} { ?kind link:source ?size . ?otherKind link:{{ "source" if is_itself else "target" }} ?otherSize }
  FILTER(REPLACE(STR(?kind), "^.*[/#:]", "") = REPLACE(STR(?otherKind), "^.*[/#:]", "")
    || {{ has(scratch.aligned, "?kind link:under ?otherKind") }} || {{ has(scratch.aligned, "?otherKind link:under ?kind") }})
} ;

INSERT { GRAPH {{ scratch.class_pairs }} { ?kinds link:kind ?kind ; link:size ?size ; link:otherSize ?otherSize ; link:factor ?factor } }
WHERE {
  GRAPH {{ scratch.sizes }} { ?kind link:source ?size . ?otherKind link:{{ "source" if is_itself else "target" }} ?otherSize }
  {{ lookup(scratch.support, "?kind ?otherKind ?beliefs") }}
  {{ lookup(scratch.tallies, "?kind link:sourceLinks ?ours") }}
  {{ lookup(scratch.tallies, "?otherKind link:targetLinks ?theirs") }}
  BIND(IF({{ has(scratch.related, "?kind ?any true") }} || {{ has(scratch.related, "?any ?otherKind true") }}, 0e0, 1e-1) AS ?doubt)
  BIND(3 * (COALESCE(?beliefs, 0) + ?doubt) / (5e-1 + {{ smaller("COALESCE(?ours, 0)", "COALESCE(?theirs, 0)") }}) AS ?support)
  BIND(IF(?support > 1 || {{ has(scratch.related, "?kind ?otherKind true") }}, 1e0, {{ rounded("6e-1 + 4e-1 * ?support", 1024) }}) AS ?factor)
  BIND({{ name_of("kinds", "?kind", "?otherKind") }} AS ?kinds)
}
