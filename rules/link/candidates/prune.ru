#+ summary: Drop the candidates that are far behind the best of an end that they compete for, so that later rounds do less.
{% from "_macros/linking.j2" import has, lookup with context %}
DELETE { GRAPH {{ scratch.candidates }} { ?left ?right ?pair } GRAPH {{ scratch.new }} { ?left ?right ?pair } }
WHERE {
  GRAPH {{ scratch.eligible }} { ?left ?right ?similarity }
  {{ lookup(scratch.leaders, "?left link:best ?leftBest") }}
  {{ lookup(scratch.leaders, "?right link:best ?rightBest") }}
  {{ lookup(scratch.candidates, "?left ?right ?pair") }}
  BIND(2.5e0 * ?similarity < ?leftBest AS ?losesLeft)
  BIND(2.5e0 * ?similarity < ?rightBest AS ?losesRight)
  FILTER({{ {"best": "?losesLeft || ?losesRight", "many": "?losesRight", "all": "?losesLeft && ?losesRight"}[match] }})
  {% if decisions %}
  FILTER NOT {{ has(scratch.accepted, "?left ?right true") }}
  {% endif %}
}
