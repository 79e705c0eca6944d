#+ summary: List the pairs that an edit measure must score. Each bound is above the true score, so no pair is lost.
{% from "_macros/linking.j2" import sides, larger, lookup, smaller with context %}
{% from "values/measures.j2" import at, cut, longest, meet, prefix_length, reaching, sharing_pieces with context %}
{# An edit spoils at most three trigrams, so texts that share none are less than 2/3 similar by Levenshtein. #}
{% set by_trigrams = similarity == "levenshtein" and (value_threshold is none or value_threshold >= 2 / 3) %}
{% for side in sides if not by_trigrams %}
INSERT { GRAPH {{ scratch[side ~ "_characters"] }} { ?value ?name ?count } }
WHERE {
  {
    SELECT ?value ?character (COUNT(*) AS ?count)
    WHERE {
      GRAPH {{ scratch[side ~ "_values"] }} { ?value link:length ?length ; link:text ?text }
      VALUES ?position { {{ range(1, longest + 1) }} }
      FILTER(?length <= {{ longest }} && ?position <= ?length)
      BIND(SUBSTR(?text, ?position, 1) AS ?character)
    }
    GROUP BY ?value ?character
  }
  BIND(IRI(CONCAT("urn:rulepack:link:character:", ENCODE_FOR_URI(?character))) AS ?name)
} ;
{% endfor %}

INSERT { GRAPH {{ scratch.unscored }} { [] link:one ?one ; link:other ?other ; link:first ?first ; link:second ?second } }
WHERE {
  {% if by_trigrams %}
  {{ sharing_pieces() }}
  {{ lookup(scratch.source_values, "??one link:pieces ?pieces") }}
  {{ lookup(scratch.target_values, "??other link:pieces ?otherPieces") }}
  {% else %}
  # No more characters can match than the two texts share, in any order.
  {
    SELECT ?one ?other (SUM({{ smaller("?count", "?otherCount") }}) AS ?shared)
    WHERE {
      {{ reaching("?one", "?other", [
        at(scratch.source_characters, "?one ?character ?count"),
        at(scratch.target_characters, "?other ?character ?otherCount")], updating) }}
    }
    GROUP BY ?one ?other
  }
  {% endif %}
  {{ lookup(scratch.source_values, "??one link:text ?first") }}
  {{ lookup(scratch.target_values, "??other link:text ?second") }}
  BIND({{ larger("STRLEN(?first)", "STRLEN(?second)") }} AS ?longer)
  {% if by_trigrams %}
  BIND(1 - CEIL(({{ larger("?pieces", "?otherPieces") }} - ?shared) / 3e0) / ?longer AS ?bound)
  {% elif similarity == "levenshtein" %}
  BIND(1e0 * ?shared / ?longer AS ?bound)
  {% else %}
  BIND((1e0 * ?shared / STRLEN(?first) + 1e0 * ?shared / STRLEN(?second) + 1) / 3 AS ?jaro)
  BIND(?jaro + {{ prefix_length() }} * 1e-1 * (1 - ?jaro) AS ?bound)
  {% endif %}
  FILTER(IF(?bound > {{ cut(similarity) }} && ?longer <= {{ longest }} && ?first != ?second, {{ meet() }}, false))
}
