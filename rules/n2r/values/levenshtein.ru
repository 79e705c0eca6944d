#+ summary: "Levenshtein, one edit a round: keep the furthest row that each diagonal of the edit table reaches."
{% from "_macros/linking.j2" import has, larger, lookup, rounded with context %}
{% from "values/measures.j2" import cut with context %}
{% set edits = round - 1 %}
INSERT {
  GRAPH {{ scratch["front_" ~ round] }} { [] link:pair ?pair ; link:diagonal ?diagonal ; link:row ?row1 }
  GRAPH {{ state.similar }} { ?one ?other ?score }
}
WHERE {
  {% if edits == 0 %}
  { SELECT ?pair (0 AS ?diagonal) (0 AS ?row128) WHERE { GRAPH {{ scratch.unscored }} { ?pair link:one ?one } } }
  {% else %}
  {
    SELECT ?pair ?diagonal (MAX(?row + ?down) AS ?row128)
    WHERE {
      GRAPH {{ scratch["front_" ~ edits] }} { ?front link:pair ?pair ; link:diagonal ?last ; link:row ?row }
      {{ lookup(scratch.unscored, "?pair link:one ?one ; link:other ?other ; link:first ?first ; link:second ?second") }}
      FILTER NOT {{ has(state.similar, "?one ?other ?known") }}
      VALUES (?down ?across) { (1 1) (1 0) (0 1) }
      FILTER(?row + ?down <= STRLEN(?first) && ?row + ?last + ?across <= STRLEN(?second))
      BIND(?last + ?across - ?down AS ?diagonal)
    }
    GROUP BY ?pair ?diagonal
  }
  {% endif %}
  {{ lookup(scratch.unscored, "?pair link:one ?one ; link:other ?other ; link:first ?first ; link:second ?second") }}
  # Each diagonal between this one and the last costs another edit, which gives the best score still possible.
  BIND(ABS(STRLEN(?second) - STRLEN(?first) - ?diagonal) AS ?away)
  BIND({{ rounded("1 - 1e0 * (" ~ edits ~ " + ?away) / " ~ larger("STRLEN(?first)", "STRLEN(?second)")) }} AS ?best)
  FILTER(?best > {{ cut("levenshtein") }})
  # Slide down the diagonal while the texts agree, by a binary search.
  {% for size in [64, 32, 16, 8, 4, 2, 1] %}
  {% set row = "?row" ~ (2 * size) %}
  BIND({{ row }} + IF({{ row }} + {{ size }} <= STRLEN(?first)
    && SUBSTR(?first, {{ row }} + 1, {{ size }}) = SUBSTR(?second, {{ row }} + ?diagonal + 1, {{ size }}), {{ size }}, 0) AS ?row{{ size }})
  {% endfor %}
  BIND(IF(?away = 0 && ?row1 = STRLEN(?first), ?best, ?nothing) AS ?score)
} ;
DROP SILENT GRAPH {{ scratch["front_" ~ edits] }}
