#+ summary: Numbers are 1 − difference ÷ the larger size; dates are 1 − days apart ÷ 365.
{% from "_macros/linking.j2" import sides, larger %}
{% from "values/measures.j2" import at, keep, meet, reaching with context %}
{% for sort, measure in [("number", numbers), ("date", dates)] if measure == "close" or (measure is none and similarity != "equal") %}
{% for side in sides %}
INSERT { GRAPH {{ scratch[side ~ "_values"] }} { ?value link:{{ sort }} ?amount } }
WHERE {
  GRAPH {{ scratch[side ~ "_values"] }} { ?value link:sort "{{ sort }}" ; link:text ?text }
  {% if sort == "number" %}
  BIND(xsd:double(?text) AS ?amount)
  {% else %}
  # The day's number, in a year that starts in March so that the leap day is its last.
  {% for part in ["year", "month", "day"] %}
  BIND(xsd:double(REPLACE(?text, "^(-?[0-9]{4,})-([0-9]{2})-([0-9]{2}).*$", "${{ loop.index }}")) AS ?{{ part }})
  {% endfor %}
  BIND(?year - IF(?month < 3, 1, 0) AS ?years)
  BIND(365 * ?years + FLOOR(?years / 4) - FLOOR(?years / 100) + FLOOR(?years / 400)
    + FLOOR((153 * (?month + IF(?month < 3, 9, -3)) + 2) / 5) + ?day AS ?amount)
  {% endif %}
} ;
{% endfor %}

INSERT { GRAPH {{ state.similar }} { ?one ?other ?score } }
WHERE {
  {{ reaching("?one", "?other", [
    at(scratch.source_values, "?one link:" ~ sort ~ " ?first"),
    at(scratch.target_values, "?other link:" ~ sort ~ " ?second")], updating) }}
  {{ keep("1 - ABS(?first - ?second) / " ~ (larger("ABS(?first)", "ABS(?second)") if sort == "number" else "365"), "close") }}
  FILTER {{ meet() }}
} ;
{% endfor %}
