#+ summary: Take the open pairs that beat all their rivals, then close the pairs that those exclude. Ties stay unlinked.
{% from "_macros/linking.j2" import has, in_any %}
{% from "model.j2" import ends, note_best_two, rival with context %}
{% set open, left_open = scratch["open_" ~ round], scratch["open_" ~ (round + 1)] %}
{% set exclusive = {"best": ["?left", "?right"], "many": ["?right"], "all": []}[match] %}
{% macro is_free() -%}
true{% for end in exclusive %} && NOT {{ has(scratch.taken, end ~ " a link:Taken") }}{% endfor %}
{%- endmacro %}
{% if round == 1 %}
INSERT { GRAPH {{ scratch.taken }} { ?left a link:Taken . ?right a link:Taken } }
WHERE { GRAPH {{ scratch.accepted }} { ?left ?right true } } ;

INSERT { GRAPH {{ open if exclusive else scratch.matched }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ scratch.scores }} { ?left ?right ?score }
  FILTER(?score > {{ threshold }} && {{ is_free() }} && NOT {{ has(scratch.rejected, "?left ?right true") }})
} ;
{% endif %}
{% if exclusive %}
{{ note_best_two(open, scratch.leaders) }}

# The ends of a tie are taken too: a worse partner would be a guess.
INSERT {
  GRAPH {{ scratch.matched }} { ?left ?right ?won }
  GRAPH {{ scratch.tied }} { ?left ?right ?tied }
  GRAPH {{ scratch.taken }} { ?left a link:Taken . ?right a link:Taken }
}
WHERE {
  GRAPH {{ open }} { ?left ?right ?score }
  {{ rival("?score", scratch.leaders) }}
  FILTER(?score >= ?rival)
  BIND(IF(?score > ?rival, ?score, ?nothing) AS ?won)
  BIND(IF(?score = ?rival, ?score, ?nothing) AS ?tied)
} ;

INSERT { GRAPH {{ left_open }} { ?left ?right ?score } }
WHERE { GRAPH {{ open }} { ?left ?right ?score } FILTER({{ is_free() }}) }
{% endif %}
