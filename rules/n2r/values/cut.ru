#+ summary: Cut the next words, or the next trigrams, off each text, and carry the rest over to the next round.
{% from "_macros/linking.j2" import sides %}
{% from "_macros/text.j2" import peel %}
{% set count = 8 if similarity == "token" else 16 %}
{% for side in sides %}
INSERT {
  GRAPH {{ scratch[side ~ "_pieces"] }} { {% for number in range(1, count + 1) %}?value link:piece ?piece{{ number }} . {% endfor %}}
  GRAPH {{ scratch[side ~ "_uncut_" ~ (round + 1)] }} { ?value link:rest ?rest }
}
WHERE {
  GRAPH {{ scratch[side ~ "_uncut_" ~ round] }} { ?value link:rest ?rest0 }
  {% if similarity == "token" %}
  {{ peel(count) }}
  {% for number in range(1, count + 1) %}
  BIND(IF(?word{{ number }} != "", ?word{{ number }}, ?nothing) AS ?piece{{ number }})
  {% endfor %}
  BIND(IF(?rest{{ count }} != "", ?rest{{ count }}, ?nothing) AS ?rest)
  {% else %}
  {% for number in range(1, count + 1) %}
  BIND(IF(STRLEN(?rest0) >= {{ number + 2 }}, SUBSTR(?rest0, {{ number }}, 3), ?nothing) AS ?piece{{ number }})
  {% endfor %}
  BIND(IF(STRLEN(?rest0) >= {{ count + 3 }}, SUBSTR(?rest0, {{ count + 1 }}), ?nothing) AS ?rest)
  {% endif %}
} ;
DROP SILENT GRAPH {{ scratch[side ~ "_uncut_" ~ round] }} ;
{% endfor %}
