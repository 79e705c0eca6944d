#+ summary: Draw the first seeds, from which the model learns. They are a bounded sample of the pairs that have the most votes.
#+   Each class and each order of magnitude of votes has its own, so that a few good pairs among many are all kept.
{% from "_macros/fingerprints.j2" import bag_member %}
{% from "_macros/linking.j2" import has, larger, lookup, mint, smaller with context %}
{% from "model.j2" import exclusive, is_itself, of with context %}
{% set most = 100 if is_itself else 200 %}
{% set proposed = scratch.either_way if is_itself else scratch.proposed_well %}
{% set keep %}
INSERT { GRAPH {{ scratch.seeds }} { ?left ?right ?pair } GRAPH {{ scratch.beliefs }} { ?pair link:lead ?lead ; link:times ?times } }
{% endset %}
{% if is_itself %}
# Names give a pair its direction, so it may be drawn by either end.
INSERT { GRAPH {{ proposed }} { ?left ?right ?votes . ?right ?left ?votes } }
WHERE { GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes } } ;
{% endif %}

INSERT { GRAPH {{ scratch.strata }} { ?left link:stratum ?stratum } }
WHERE {
  { SELECT ?left (MAX(?votes) / 4 AS ?best) WHERE { GRAPH {{ proposed }} { ?left ?right ?votes } } GROUP BY ?left }
  {{ lookup(of("source", "entities"), "?left link:kind ?kind") }}
  BIND({{ mint("stratum", 'CONCAT(STR(COALESCE(STRLEN(STR(xsd:integer(ROUND(?best * ?best * ?best)))), 0)), ":", STR(?kind))') }} AS ?stratum)
} ;

# An entity is drawn by a hash of its values, and never by its name.
INSERT { GRAPH {{ scratch.drawn }} { ?left link:times ?times } }
WHERE {
  SELECT ?left ?times
  WHERE {
    {
      {
        { SELECT ?stratum (xsd:integer(CEIL(COUNT(*) / {{ most }})) AS ?times) WHERE { GRAPH {{ scratch.strata }} { ?any link:stratum ?stratum } } GROUP BY ?stratum }
        {{ lookup(scratch.strata, "?left link:stratum ?stratum") }}
      }
      {{ lookup(of("source", "values"), "??left ?field ?value", few=true) }}
    }
    {{ bag_member("STR(?value)") }}
  }
  GROUP BY ?left ?times
  HAVING (SUM(xsd:integer(SUBSTR(?digits, 1, 6))) = ?times * FLOOR(SUM(xsd:integer(SUBSTR(?digits, 1, 6))) / ?times))
} ;

{% set rivalled %}
  {
    SELECT ?one ?other ?votes ?drawn (MAX(IF(?isLeft, ?others, 0e0)) AS ?leftRival) (MAX(IF(?isLeft, 0e0, ?others)) AS ?rightRival)
    WHERE {
      {% for rival in ["?one ?otherRight", "?otherLeft ??other"] %}
      {{ "UNION " if not loop.first else "" }}{
        GRAPH {{ scratch.drawn }} { ?one link:times ?drawn }
        {{ lookup(proposed, "?one ?other ?votes") }}
        {{ lookup(proposed, rival ~ " ?otherVotes") }}
        BIND({{ loop.first }} AS ?isLeft)
        BIND(IF({{ "?otherRight = ?other" if loop.first else "?otherLeft = ?one" }}, 0e0, ?otherVotes) AS ?others)
      }
      {% endfor %}
    }
    GROUP BY ?one ?other ?votes ?drawn
  }
  {% if exclusive %}
  BIND({{ larger("?leftRival", "?rightRival") if exclusive | length > 1 else "?rightRival" }} AS ?rival)
  {% else %}
  BIND({{ smaller("?leftRival", "?rightRival") }} AS ?rival)
  {% endif %}
  FILTER(?votes >= ?rival)
  BIND({{ "IF(STR(?one) < STR(?other), ?one, ?other)" if is_itself else "?one" }} AS ?left)
  BIND(IF(?left = ?one, ?other, ?one) AS ?right)
{% endset %}
{{ keep }}
WHERE {
  {
    SELECT ?left ?right ({{ "MAX(1.1e0 - ?rival / ?votes)" if exclusive else "1e0" }} AS ?lead)
      ({{ "xsd:integer(CEIL(SUM(?drawn) / 2))" if is_itself else "SUM(?drawn)" }} AS ?times)
    WHERE { {{ rivalled }} }
    GROUP BY ?left ?right
  }
  {% if decisions %}
  FILTER(NOT {{ has(scratch.rejected_pairs, "?left ?right true") }} && NOT {{ has(scratch.accepted_pairs, "?left ?right true") }})
  {% endif %}
  {{ lookup(scratch.candidates, "??left ??right ?pair") }}
} ;

# Each accepted pair is a seed, and so is each original that has copies.
{{ keep }}
WHERE {
  { GRAPH {{ scratch.accepted_pairs }} { ?left ?right true } }
  UNION { { SELECT DISTINCT ?left WHERE { GRAPH {{ scratch.copies }} { ?copy link:copies ?left } } } BIND(?left AS ?right) }
  BIND(1e0 AS ?lead)
  BIND(1 AS ?times)
  {{ lookup(scratch.candidates, "?left ??right ?pair") }}
}
