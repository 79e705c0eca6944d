#+ summary: Jaro-Winkler, unrolled over the positions of the text. Short pairs get a short chain.
{% from "_macros/linking.j2" import larger %}
{% from "values/measures.j2" import keep, prefix_length with context %}
{# A matched character of the second text is struck out by a private-use character, so that it matches only once. #}
{% set struck = '"\uf8fe"' %}
{# GraphDB's SUBSTR fails past the end of a text, where the standard gives "". #}
{% macro part(text, start, length=1) %}COALESCE(SUBSTR({{ text }}, {{ start }}, {{ length }}), ""){% endmacro %}
{% for row in lengths %}
{% set positions = range(1, row.length + 1) %}
INSERT { GRAPH {{ state.similar }} { ?one ?other ?score } }
WHERE {
  {
    SELECT ?one ?other ?first ?second
      (CONCAT({% for at in positions %}IF(?at{{ at }} > 0, SUBSTR(?first, {{ at }}, 1), ""), {% endfor %}"") AS ?matched)
      (CONCAT({% for at in positions %}IF({{ part("?left" ~ row.length, at) }} = {{ struck }}, SUBSTR(?second, {{ at }}, 1), ""), {% endfor %}"") AS ?otherMatched)
    WHERE {
      GRAPH {{ scratch.unscored }} { ?pair link:first ?first ; link:second ?second ; link:one ?one ; link:other ?other }
      BIND({{ larger("STRLEN(?first)", "STRLEN(?second)") }} AS ?longer)
      FILTER(?longer > {{ row.length - 8 }} && ?longer <= {{ row.length }})
      BIND(IF(?longer < 2, 0, xsd:integer(FLOOR(?longer / 2)) - 1) AS ?reach)
      BIND(?second AS ?left0)
      {% for at in positions %}
      {% set left, character = "?left" ~ (at - 1), "SUBSTR(?first, " ~ at ~ ", 1)" %}
      BIND({{ larger(at ~ " - ?reach", "1") }} AS ?start{{ at }})
      BIND({{ part(left, "?start" ~ at, (at + 1) ~ " + ?reach - ?start" ~ at) }} AS ?window{{ at }})
      BIND(IF({{ at }} <= STRLEN(?first) && CONTAINS(?window{{ at }}, {{ character }}),
        ?start{{ at }} + STRLEN(STRBEFORE(?window{{ at }}, {{ character }})), 0) AS ?at{{ at }})
      BIND(IF(?at{{ at }} > 0,
        CONCAT(SUBSTR({{ left }}, 1, ?at{{ at }} - 1), {{ struck }}, SUBSTR({{ left }}, ?at{{ at }} + 1)), {{ left }}) AS ?left{{ at }})
      {% endfor %}
    }
  }
  BIND(1e0 * STRLEN(?matched) AS ?matches)
  BIND(FLOOR(STRLEN(CONCAT(
    {% for at in positions %}IF({{ part("?matched", at) }} = {{ part("?otherMatched", at) }}, "", "x"), {% endfor %}""
  )) / 2) AS ?transposed)
  BIND(IF(?matches = 0, 0e0, (?matches / STRLEN(?first) + ?matches / STRLEN(?second) + (?matches - ?transposed) / ?matches) / 3) AS ?jaro)
  BIND({{ prefix_length() }} AS ?prefix)
  {{ keep("IF(?jaro > 7e-1, ?jaro + ?prefix * 1e-1 * (1 - ?jaro), ?jaro)", "jaro-winkler") }}
} ;
{% endfor %}
