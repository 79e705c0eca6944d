#+ summary: Keep the proposed pairs that come near the best of both their ends, or very near the best of one.
{% from "_macros/linking.j2" import has, in_any, larger, lookup, smaller with context %}
{% from "model.j2" import empty, exclusive, is_itself, name_of, note_best with context %}
{% set new = scratch["new_" ~ round] if round > 1 else scratch.candidates %}
{% macro keep(votes=false) %}
INSERT { GRAPH {{ scratch.candidates }} { ?left ?right ?pair }{{ " GRAPH " ~ new ~ " { ?left ?right ?pair }" if round > 1 else "" }}
  {{ "GRAPH " ~ scratch.proposed_well ~ " { ?left ?right ?votes }" if votes else "" }} }
WHERE {
  { {{ caller() }} }
  BIND({{ name_of("pair", "?left", "?right") }} AS ?pair)
  {{ "FILTER NOT " ~ has(scratch.candidates, "?left ?right ?known") if round > 1 else "" }}
} ;
{% endmacro %}
{% for proposed in [scratch.combined] * (round == 1) + [scratch.proposed] %}
{{ note_best(proposed, scratch.most_votes) }}
{% call keep(round == 1 and loop.last) %}
  GRAPH {{ proposed }} { ?left ?right ?votes }
  {{ lookup(scratch.most_votes, "?left link:best ?leftBest") }}
  {{ lookup(scratch.most_votes, "?right link:best ?rightBest") }}
  BIND({{ smaller("?leftBest", "?rightBest") }} AS ?lower)
  BIND({{ larger("?leftBest", "?rightBest") }} AS ?higher)
  {% if exclusive | length == 2 %}
  FILTER(?votes >= 5e-1 * ?higher || (?votes >= 9e-1 * ?lower && ?votes >= 2.5e-1 * ?higher))
  {% else %}
  FILTER(?votes >= 3e-1 * ?higher || ?votes >= 9e-1 * ?lower)
  {% endif %}
{% endcall %}
{% endfor %}
{% if round == 1 %}
# Where no rare word votes for either end, combinations choose the seeds.
INSERT { GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes } }
WHERE {
  GRAPH {{ scratch.combined }} { ?left ?right ?votes }
  FILTER({{ has(scratch.candidates, "?left ?right ?pair") }}
    && NOT {{ has(scratch.most_votes, "?left link:best ?best") }} && NOT {{ has(scratch.most_votes, "?right link:best ?best") }})
} ;

# Decided pairs are scored too, so that a person can see their evidence. An original against itself stands for its copies.
{% call keep() %}
  {{ in_any([scratch.accepted_pairs, scratch.rejected_pairs], "?left ?right true") }}
  {{ "UNION { GRAPH " ~ scratch.copies ~ " { ?copy link:copies ?left } BIND(?left AS ?right) }" if is_itself else "" }}
{% endcall %}
{% else %}
# Only the pairs that a new link reaches are scored again.
{{ empty(scratch.due) }}
INSERT { GRAPH {{ scratch.due }} { ?left ?right ?pair } }
WHERE {
  GRAPH {{ scratch.candidates }} { ?left ?right ?pair }
  FILTER({{ has(scratch.reached, "?left a link:Reached") }} || {{ has(scratch.reached, "?right a link:Reached") }} || {{ has(new, "?left ?right ?pair") }})
}
{% endif %}
