#+ summary: Keep the proposed pairs that come near the best of both their ends, or very near the best of one.
{% from "_macros/linking.j2" import has, in_any, lookup with context %}
{% from "model.j2" import note_best with context %}
DROP SILENT GRAPH {{ scratch.new }} ;
{% for proposed in [scratch.proposed] + [scratch.combined] * (round == 1) %}
{{ note_best(proposed, scratch.most_votes) }}
INSERT { GRAPH {{ scratch.candidates }} { ?left ?right _:pair{{ loop.index }} } GRAPH {{ scratch.new }} { ?left ?right _:pair{{ loop.index }} } }
WHERE {
  GRAPH {{ proposed }} { ?left ?right ?votes }
  {{ lookup(scratch.most_votes, "?left link:best ?leftBest") }}
  {{ lookup(scratch.most_votes, "?right link:best ?rightBest") }}
  BIND(?votes / ?leftBest AS ?ours)
  BIND(?votes / ?rightBest AS ?theirs)
  FILTER(IF((?ours >= 4e-1 && ?theirs >= 4e-1) || ?ours >= 8e-1 || ?theirs >= 8e-1,
    NOT {{ has(scratch.candidates, "?left ?right ?known") }}, false))
} ;
{% endfor %}
{% if decisions and round == 1 %}

# Decided pairs are scored too, so that a person can see their evidence.
INSERT { GRAPH {{ scratch.candidates }} { ?left ?right _:pair } GRAPH {{ scratch.new }} { ?left ?right _:pair } }
WHERE {
  {{ in_any([scratch.accepted, scratch.rejected], "?left ?right true") }}
  FILTER NOT {{ has(scratch.candidates, "?left ?right ?known") }}
}
{% endif %}
