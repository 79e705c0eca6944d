#+ summary: Classes are known to be related if they have one name, or one is under the other. A class that is related to
#+   some is unlikely to match the others.
{% from "_macros/linking.j2" import has %}
{% from "model.j2" import is_itself with context %}
{% set kinds = "GRAPH " ~ scratch.sizes ~ " { ?kind link:source ?size . ?otherKind link:" ~ ("source" if is_itself else "target") ~ " ?otherSize }" %}
INSERT { GRAPH {{ scratch.related }} { ?kind ?otherKind true } }
WHERE {
  {{ kinds }}
  FILTER(REPLACE(STR(?kind), "^.*[/#:]", "") = REPLACE(STR(?otherKind), "^.*[/#:]", "")
    || {{ has(scratch.aligned, "?kind link:under ?otherKind") }} || {{ has(scratch.aligned, "?otherKind link:under ?kind") }})
} ;

INSERT { GRAPH {{ scratch.unlikely }} { ?kind ?otherKind true } }
WHERE {
  {{ kinds }}
  FILTER(NOT {{ has(scratch.related, "?kind ?otherKind true") }}
    && ({{ has(scratch.related, "?kind ?any true") }} || {{ has(scratch.related, "?any ?otherKind true") }}))
}
