#+ summary: A proposed pair becomes a candidate if it has three tenths of the weight of one end, or that of a whole title, or is
#+   the best that an end has. Where few entities have a partner, most proposals are none of these.
{% from "_macros/linking.j2" import has, lookup, smaller with context %}
{% from "model.j2" import ends, exclusive, note_best_of, of with context %}
{% from "candidates/keep.j2" import keep with context %}
{% set much = 40 %}
{% set weighed %}
    GRAPH {{ scratch.overlaps }} { ?left ?right ?shared }
    {{ lookup(scratch.totals, "?left link:weight ?leftTotal", few=false) }}
    {{ lookup(scratch.totals, "?right link:weight ?rightTotal", few=false) }}
    BIND(?shared / {{ smaller("?leftTotal", "?rightTotal") }} AS ?share)
    BIND(?shared * ?shared / (?leftTotal * ?rightTotal) AS ?product)
{% endset %}
{% for side, end in ends if end in exclusive %}
# A poor entity that can have only one partner is content if a pair has three quarters of its weight.
DELETE { GRAPH {{ of(side, "poor") }} { {{ end }} link:rare ?rare } }
INSERT { GRAPH {{ scratch.contents }} { {{ end }} a link:Content } }
WHERE {
  GRAPH {{ of(side, "poor") }} { {{ end }} link:rare ?rare }
  {{ lookup(scratch.totals, end ~ " link:weight ?total", few=true) }}
  {{ lookup(scratch.overlaps, "?left ?right ?shared") }}
  FILTER(4 * ?shared >= 3 * ?total)
} ;
{% endfor %}

{{ note_best_of(weighed, scratch.most_shared, "?product") }}
{% call keep() %}
  SELECT ?left ?right
  WHERE {
    { {{ weighed }} }
    {{ lookup(scratch.most_shared, "?left link:best ?leftBest", few=false) }}
    {{ lookup(scratch.most_shared, "?right link:best ?rightBest", few=false) }}
    {% if exclusive %}
    # The pairs of a content entity that have under two fifths are too far behind to be rivals.
    BIND(IF({% for end in exclusive %}{{ " || " if not loop.first else "" }}{{ has(scratch.contents, end ~ " a link:Content") }}{% endfor %}, 4e-1, 3e-1) AS ?least)
    FILTER(?share > ?least || ?shared > {{ much }} || ?product = ?leftBest || ?product = ?rightBest)
    {% else %}
    # A weak pair of two entities that have strong ones is what keeps their groups apart.
    FILTER(?share > 3e-1 || ?shared > {{ much }} || ?product = ?leftBest || ?product = ?rightBest || (?leftBest > 2e-1 && ?rightBest > 2e-1))
    {% endif %}
  }
{% endcall %}
