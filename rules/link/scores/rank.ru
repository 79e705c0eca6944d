#+ summary: Give each pair its standing, from its similarity, its classes and its fields' weights, and find the leading pairs.
{% from "_macros/linking.j2" import has, larger, lookup, rounded with context %}
{% from "model.j2" import empty, exclusive, note_best, note_best_two, rival with context %}
{{ empty(scratch.standings, scratch.refused, scratch.leading) }}
INSERT { GRAPH {{ scratch.standings }} { ?left ?right ?eligible } GRAPH {{ scratch.refused }} { ?left ?right ?refused } }
WHERE {
  SELECT ?left ?right ?eligible ?refused
  WHERE {
    GRAPH {{ scratch.candidates }} { ?left ?right ?pair }
    {{ lookup(scratch.measures, "?pair link:similarity ?similarity ; link:kinds ?kinds") }}
    FILTER(BOUND(?similarity))
    {{ lookup(scratch.agreements, "?pair link:agreement ?agreement") }}
    {{ lookup(scratch.class_pairs, "??kinds link:factor ?factor") }}
    BIND(4e-2 * COALESCE(?agreement, 0e0) AS ?change)
    BIND({{ rounded("?similarity * ?factor * IF(?change > 0, 1 + ?change, 1 / (1 - ?change + ?change * ?change / 2))") }} AS ?standing)
    BIND({{ has(scratch.rejected_pairs, "?left ?right true") if decisions else "false" }} AS ?isRejected)
    BIND(IF(?isRejected, ?nothing, ?standing) AS ?eligible)
    BIND(IF(?isRejected, ?standing, ?nothing) AS ?refused)
  }
} ;

{% if exclusive %}
# A pair leads if no rival stands higher.
{{ note_best_two(scratch.standings, scratch.leaders) }}
INSERT { GRAPH {{ scratch.leading }} { ?left ?right ?rival } }
WHERE {
  GRAPH {{ scratch.standings }} { ?left ?right ?standing }
  {{ rival("?standing", scratch.leaders) }}
  FILTER(?standing >= ?rival)
}
{% else %}
# Pairs have no rivals here, so each entity's best pair leads.
{{ note_best(scratch.standings, scratch.leaders) }}
# Its runner-up may well be another duplicate, so the best that is far behind shows what a lookalike is.
INSERT { GRAPH {{ scratch.leaders }} { ?end link:second ?second } }
WHERE {
  SELECT ?end (MAX(?standing) AS ?second)
  WHERE {
    { GRAPH {{ scratch.standings }} { ?end ?right ?standing } } UNION { GRAPH {{ scratch.standings }} { ?left ?end ?standing } }
    {{ lookup(scratch.leaders, "?end link:best ?best", few=false) }}
    FILTER(?standing < 6e-1 * ?best)
  }
  GROUP BY ?end
} ;

INSERT { GRAPH {{ scratch.leading }} { ?left ?right ?rival } }
WHERE {
  GRAPH {{ scratch.standings }} { ?left ?right ?standing }
  {{ lookup(scratch.leaders, "?left link:best ?leftBest") }}
  {{ lookup(scratch.leaders, "?right link:best ?rightBest") }}
  FILTER(?standing = ?leftBest || ?standing = ?rightBest)
  {% for end in ["?left", "?right"] %}
  {{ lookup(scratch.leaders, end ~ " link:second " ~ end ~ "Second") }}
  BIND(COALESCE(IF(?standing = {{ end }}Best, {{ end }}Second, 0e0), 0e0) AS {{ end }}Rival)
  {% endfor %}
  BIND({{ larger("?leftRival", "?rightRival") }} AS ?rival)
}
{% endif %}
