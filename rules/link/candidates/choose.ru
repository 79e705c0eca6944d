#+ summary: Propose the best of the pairs that share rare tokens. After the first round, all of these are candidates.
{% from "_macros/linking.j2" import has %}
{% from "model.j2" import empty with context %}
{% from "candidates/keep.j2" import keep_best with context %}
{% set proposed %}{% include "candidates/votes.j2" %}{% endset %}
{{ keep_best(proposed, scratch.most_votes, scratch.proposed_well if round == 1 else none) }}
{% if round > 1 %}
# Only the pairs that a new link reaches are scored again.
{{ empty(scratch.due) }}
INSERT { GRAPH {{ scratch.due }} { ?left ?right ?pair } }
WHERE {
  GRAPH {{ scratch.candidates }} { ?left ?right ?pair }
  FILTER({{ has(scratch.reached, "?left a link:Reached") }} || {{ has(scratch.reached, "?right a link:Reached") }} || {{ has(scratch["new_" ~ round], "?left ?right ?pair") }})
}
{% endif %}
