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

# Agreement has been counted in the similarity, so only a tenth of its weight is added. Disagreement counts in full.
INSERT { GRAPH {{ scratch.level_weights }} { ?field ?level ?weight } }
WHERE {
  {
    SELECT ?field (SUM(?matches) AS ?allMatches) (SUM(?lookalikes) AS ?allLookalikes)
    WHERE { GRAPH {{ scratch.as_matches }} { ?field ?each ?matches } {{ lookup(scratch.as_lookalikes, "?field ?each ?lookalikes") }} }
    GROUP BY ?field
  }
  VALUES ?level { link:level0 link:level1 link:level2 link:level3 }
  {{ lookup(scratch.as_matches, "?field ?level ?someMatches") }}
  {{ lookup(scratch.as_lookalikes, "?field ?level ?someLookalikes") }}
  BIND((COALESCE(?someLookalikes, 0) + 2.5e-1) / (?allLookalikes + 1) AS ?u)
  BIND((COALESCE(?someMatches, 0) + ?u) / (?allMatches + 1) AS ?m)
  {{ log_ratio("?m", "?u", "evidence") }}
  BIND({{ rounded("?evidence * IF(?evidence > 0, 1e-1, IF(?level = link:level3, 0, 1))", 1024) }} AS ?weight)
}
