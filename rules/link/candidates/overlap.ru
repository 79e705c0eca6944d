#+ summary: Weigh the words of each entity, and those that the ends of each proposed pair share, in whatever fields.
#+   An entity is poor if it has too few rare words to be sure that its partner has been proposed.
{% from "_macros/linking.j2" import lookup with context %}
{% from "model.j2" import alone, described, of with context %}
{% for side in described %}
INSERT { GRAPH {{ scratch.totals }} { ?entity link:weight ?total } GRAPH {{ of(side, "poor") }} { ?entity link:rare ?few } }
WHERE {
  {
    SELECT ?entity (SUM(?weight) AS ?total) (SUM(IF(COALESCE(?pairs <= {{ [budget[0].most, alone] | min }}, false), 1, 0)) AS ?rare)
    WHERE {
      { SELECT DISTINCT ?entity ?token WHERE { GRAPH {{ of(side, "words") }} { ?entity ?field ?token } } }
      {{ lookup(scratch.word_weights, "?token link:weight ?weight", few=false) }}
      {{ lookup(scratch.word_weights, "?token link:pairs ?pairs", few=false) }}
    }
    GROUP BY ?entity
  }
  BIND(IF(?rare < 3, ?rare, ?nothing) AS ?few)
} ;
{% endfor %}

INSERT { GRAPH {{ scratch.overlaps }} { ?left ?right ?shared } }
WHERE {
  SELECT ?left ?right (SUM(?weight) AS ?shared)
  WHERE {
    {
      SELECT DISTINCT ?left ?right ?token
      WHERE {
        { GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes } {{ lookup(of("source", "words"), "?left ?from ?token") }} }
        {{ lookup(of("target", "words"), "?right ?to ??token") }}
        FILTER(BOUND(?to))
      }
    }
    {{ lookup(scratch.word_weights, "??token link:weight ?weight", few=false) }}
  }
  GROUP BY ?left ?right
}
