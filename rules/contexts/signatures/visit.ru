#+ summary: Follows the context's edges from the newest visits.
{% from "macros.j2" import place %}

{% set newest, next = scratch["fresh_" ~ round % 2], scratch["fresh_" ~ (round + 1) % 2] %}
DROP GRAPH {{ next }} ;

INSERT { GRAPH {{ scratch.links }} { ?visit ?side ?further } GRAPH {{ next }} { ?new ?context ?child } }
WHERE {
  GRAPH {{ newest }} { ?visit ?context ?node }
  GRAPH {{ scratch.arcs }} { ?node ?side ?child }
  GRAPH {{ scratch.edges }} { ?side w:edge ?edge }
  FILTER EXISTS { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } }
  BIND ({{ place("?context", "?child") }} AS ?further)
  BIND (IF(EXISTS { GRAPH {{ scratch.visits }} { ?further ?context ?child } }, ?neverBound, ?further) AS ?new)
} ;

ADD {{ next }} TO {{ scratch.visits }}
