#+ summary: Fellegi and Sunter's weight of each level of each aligned field, from how often matches and lookalikes reach it.
{% from "_macros/arithmetic.j2" import log_ratio %}
{% from "_macros/linking.j2" import has, lookup, rounded with context %}
{% from "model.j2" import exclusive with context %}
{% from "scores/levels.j2" import levels with context %}
{% set believed %}
    {
      GRAPH {{ scratch.candidates }} { ?left ?right ?pair }
      {{ lookup(scratch.scores, "?left ?right ?score") }}
      {{ lookup(scratch.measures, "?pair link:similarity ?similarity") }}
      FILTER(?similarity > 2.5e-1 || ?score > 1e-1)
      BIND(?similarity * ?similarity * ?similarity * ?similarity AS ?fourth)
      {% if exclusive %}
      BIND(IF({{ has(scratch.leading, "?left ?right ?rival") }}, ?score, 0e0) AS ?asMatch)
      {% else %}
      # With no rivals to tell matches from lookalikes, the closest pairs speak for the matches.
      BIND(?score * ?fourth * ?fourth AS ?asMatch)
      {% endif %}
      BIND((1 - ?score) * ?fourth AS ?asLookalike)
    }
{% endset %}
INSERT { GRAPH {{ scratch.as_matches }} { ?field ?level ?matches } GRAPH {{ scratch.as_lookalikes }} { ?field ?level ?lookalikes } }
WHERE {
  {
    SELECT ?field ?level ({{ rounded("SUM(?asMatch)", "1e6") }} AS ?matches) ({{ rounded("SUM(?asLookalike)", "1e6") }} AS ?lookalikes)
    WHERE { {{ levels(believed) }} }
    GROUP BY ?field ?level
  }
  FILTER {{ has(scratch.compared, "?field a link:Field") }}
} ;

# A level short of whole agreement weighs by how often a field agrees no better. Whole agreement has been counted in the
# similarity, so only a tenth of its weight is added.
INSERT { GRAPH {{ scratch.level_weights }} { ?field ?level ?weight } }
WHERE {
  {
    SELECT ?field ?level (SUM(?matches) AS ?allMatches) (SUM(?lookalikes) AS ?allLookalikes)
      (SUM(?counts * ?matches) AS ?someMatches) (SUM(?counts * ?lookalikes) AS ?someLookalikes) (MAX(?even) AS ?imagined)
    WHERE {
      GRAPH {{ scratch.as_matches }} { ?field ?each ?matches }
      {{ lookup(scratch.as_lookalikes, "?field ?each ?lookalikes") }}
      VALUES (?level ?even) { (link:level0 2.5e-1) (link:level1 5e-1) (link:level2 7.5e-1) (link:level3 2.5e-1) }
      BIND(IF(IF(?level = link:level3, ?each = ?level, STR(?each) <= STR(?level)), 1, 0) AS ?counts)
    }
    GROUP BY ?field ?level
  }
  BIND((?someLookalikes + ?imagined) / (?allLookalikes + 1) AS ?u)
  BIND((?someMatches + ?u) / (?allMatches + 1) AS ?m)
  {{ log_ratio("?m", "?u", "evidence") }}
  BIND({{ rounded("IF(?level = link:level3, IF(?evidence > 0, ?evidence / 10, 0e0), IF(?evidence < 0, ?evidence, 0e0))", 1024) }} AS ?weight)
}
