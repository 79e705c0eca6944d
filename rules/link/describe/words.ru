#+ summary: Cut the next words off each literal, and carry the rest over to the next round.
{% from "_macros/linking.j2" import sides, lookup, mint with context %}
{% from "_macros/text.j2" import canonical, peel, unaccent %}
{% set count = 12 %}
{% set letter = "\\\\p{L}\\\\p{M}\\\\p{N}" %}
{% for side in sides %}
{% set uncut = scratch[side ~ ("_literals" if round == 1 else "_uncut_" ~ round)] %}
INSERT {
  GRAPH {{ scratch[side ~ "_words"] }} { {% for number in range(1, count + 1) %}?entity ?field ?token{{ number }} . {% endfor %}}
  GRAPH {{ scratch[side ~ "_uncut_" ~ (round + 1)] }} { ?entity ?field ?rest }
  GRAPH {{ scratch[side ~ "_spellings"] }} { ?entity ?field ?spelling }
}
WHERE {
  { SELECT DISTINCT ?text WHERE { GRAPH {{ uncut }} { ?entity ?field ?text } } }
  {% if round == 1 %}
  {{ unaccent("SUBSTR(" ~ canonical("?text") ~ ", 1, 2000)") }}
  # Digits are words of their own, and so is each character of the scripts that put no space between words.
  BIND(REPLACE(?plain, "[0-9]+|[\u3040-\u30ff\u3400-\u9fff]", " $0 ") AS ?parted)
  # A code also counts without its punctuation (PS-LX350 is pslx350), and so does all of a short value.
  BIND(IF(REGEX(?plain, "[0-9]"), REPLACE(REPLACE(CONCAT(" ", ?plain, " "), "[^{{ letter }} ]", ""), " [^0-9]* ", " "), "") AS ?codes)
  BIND(IF(STRLEN(?plain) <= 40, REPLACE(?plain, "[^{{ letter }}]+", ""), "") AS ?joined)
  BIND(IF(STRLEN(?joined) <= 24, ?joined, "") AS ?whole)
  BIND(IF(STRLEN(?whole) > 4, ?whole, ?nothing) AS ?spelling)
  BIND(SUBSTR(REPLACE(CONCAT(" ", ?parted, " ", ?codes, " ", ?whole, " "), "[^{{ letter }}]+", " "), 2) AS ?rest0)
  {% else %}
  BIND(?text AS ?rest0)
  {% endif %}
  {{ peel(count) }}
  {% for number in range(1, count + 1) %}
  BIND(IF(?word{{ number }} = "", ?nothing, {{ mint("word", "ENCODE_FOR_URI(?word" ~ number ~ ")") }}) AS ?token{{ number }})
  {% endfor %}
  BIND(IF(?rest{{ count }} = "", ?nothing, ?rest{{ count }}) AS ?rest)
  {{ lookup(uncut, "?entity ?field ?text") }}
} ;
{% endfor %}
