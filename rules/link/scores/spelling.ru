#+ summary: Forgive typing errors. Short values of aligned fields share weight as far as they share pairs of letters.
{% from "_macros/linking.j2" import larger, lookup, rounded with context %}
DELETE { GRAPH {{ scratch.shared }} { ?pair ?match ?shared } }
INSERT { GRAPH {{ scratch.shared }} { ?pair ?match ?credit } }
WHERE {
  {
    SELECT ?left ?right ?pair ?from ?to ?match (MAX(?likeness) AS ?best) (COUNT(DISTINCT ?one) AS ?ours) (COUNT(DISTINCT ?other) AS ?theirs)
    WHERE {
      {
        {
          GRAPH {{ scratch.new }} { ?left ?right ?pair }
          {{ lookup(scratch.source_spellings, "?left ?from ?one") }}
          FILTER(BOUND(?one))
        }
        {{ lookup(scratch.aligned_fields, "??from ?to ?match") }}
        FILTER(BOUND(?match))
      }
      {{ lookup(scratch.target_spellings, "?right ??to ?other") }}
      FILTER(BOUND(?other))
      BIND(CONCAT(" ", ?one, " ") AS ?first)
      BIND(CONCAT(" ", ?other, " ") AS ?second)
      BIND(IF(?one = ?other || ABS(STRLEN(?one) - STRLEN(?other)) > 4, 0e0, 1e0 * STRLEN(CONCAT(
        {% for at in range(1, 26) %}
        IF({{ at }} < STRLEN(?first) && CONTAINS(?second, SUBSTR(?first, {{ at }}, 2)), "x", ""),
        {% endfor %}
        "")) / ({{ larger("STRLEN(?first)", "STRLEN(?second)") }} - 1)) AS ?likeness)
    }
    GROUP BY ?left ?right ?pair ?from ?to ?match
    HAVING (MAX(?likeness) >= 5e-1)
  }
  {{ lookup(scratch.source_masses, "?left ??from ?mass") }}
  {{ lookup(scratch.target_masses, "?right ??to ?otherMass") }}
  {{ lookup(scratch.shared, "?pair ??match ?shared") }}
  BIND({{ rounded("?best * (?mass / ?ours + ?otherMass / ?theirs) / 2", 1024) }} AS ?credit)
  FILTER(?credit > COALESCE(?shared, 0))
}
