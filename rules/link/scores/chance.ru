#+ summary: The odds that any two entities of two classes match. They rise as other links use up the entities that they could match.
{% from "_macros/arithmetic.j2" import log_ratio %}
{% from "_macros/linking.j2" import larger, rounded %}
{% from "model.j2" import empty, exclusive, is_itself with context %}
{% from "scores/mixture.j2" import first_guess, leading with context %}
{{ empty(scratch.chances) }}
INSERT { GRAPH {{ scratch.chances }} { ?kinds link:prior ?prior ; link:links ?links } }
WHERE {
  GRAPH {{ scratch.class_pairs }} { ?kinds link:size ?size ; link:otherSize ?otherSize }
  OPTIONAL { SELECT ?kinds ({{ rounded("SUM(?first)", "1e6") }} AS ?links) WHERE { {{ leading() }} {{ first_guess() }} } GROUP BY ?kinds }
  BIND(COALESCE(?links, 0e0) + 5e-1 AS ?matches)
  {% if exclusive %}
  BIND(1 - ?matches / (1 + {{ larger("?size", "?otherSize") }}) AS ?unmatched)
  BIND({{ larger("?unmatched", "2e-2") }} AS ?free)
  {% endif %}
  BIND(1e0 * ?size * ?otherSize {{ "* ?free * ?free" if exclusive else "/ 2" if is_itself else "" }} AS ?pairs)
  {{ log_ratio("?matches", "?pairs", "prior") }}
}
