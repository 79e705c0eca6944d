#+ summary: Cut the next words off each value, and carry the rest over to the next round.
{% from "_macros/linking.j2" import lookup, mint with context %}
{% from "_macros/text.j2" import peel %}
{% from "model.j2" import described, of with context %}
{% set letter = "\\\\p{L}\\\\p{M}\\\\p{N}" %}
{% set count = 4 if round == 1 else 8 if round == 2 else 16 %}
{% for side in described %}
{% set uncut = of(side, "values" if round == 1 else "uncut_" ~ round) %}
INSERT {
  GRAPH {{ of(side, "words") }} { {% for number in range(1, count + 1) %}?entity ?field ?token{{ number }} . {% endfor %}}
  GRAPH {{ of(side, "uncut_" ~ (round + 1)) }} { ?entity ?field ?rest }
}
WHERE {
  SELECT ?entity ?field ?rest {% for number in range(1, count + 1) %}?token{{ number }} {% endfor %}

  WHERE {
    { SELECT DISTINCT ?text WHERE { GRAPH {{ uncut }} { ?entity ?field ?text } } }
    {% if round == 1 %}
    BIND(LCASE(STR(?text)) AS ?plain)
    BIND(IF(isIRI(?text), CONCAT(MD5(STR(?text)), " "),
      # A number is one word. A fraction also counts by its first three digits, and by two decimals.
      IF(REGEX(?plain, "^-?[0-9]+$"), CONCAT(?plain, " "),
      IF(REGEX(?plain, "^-?[0-9]+[.][0-9]+$"), CONCAT(?plain, " ",
        REPLACE(?plain, "^(-?([0-9]{3,}|[0-9]{2}[.][0-9]|[1-9][.][0-9]{1,2}|0[.]0*[0-9]{1,3})).*$", "$1"), " ",
        REPLACE(?plain, "([.][0-9]{2}).+$", "$1"), " "),
      # A date counts whole and by its year. The first of January often stands for a year alone.
      IF(REGEX(?plain, "^[0-9]{4}-[0-9]{2}-[0-9]{2}$"),
        CONCAT(SUBSTR(?plain, 1, 4), " ", IF(STRENDS(?plain, "-01-01"), "", CONCAT(REPLACE(?plain, "-", ""), " "))),
      ?nothing)))) AS ?special)
    # Digits are words of their own, and so is each character of the scripts that put no space between words or names.
    BIND(IF(BOUND(?special), "", REPLACE(?plain, "[0-9]+|[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3]", " $0 ")) AS ?parted)
    # A code also counts without its punctuation (PS-LX350 is pslx350), and so does all of a short value.
    BIND(IF(REGEX(?parted, "[0-9]"), REPLACE(REPLACE(CONCAT(" ", ?plain, " "), "[^{{ letter }} ]", ""), " [^0-9]* ", " "), "") AS ?codes)
    BIND(IF(STRLEN(?plain) <= 40, REPLACE(?plain, "[^{{ letter }}]+", ""), "") AS ?joined)
    BIND(IF(BOUND(?special), ?special, SUBSTR(REPLACE(CONCAT(" ", ?parted, " ", ?codes, " ", IF(STRLEN(?joined) <= 24, ?joined, ""), " "),
      "[^{{ letter }}]+", " "), 2)) AS ?rest0)
    {% else %}
    BIND(?text AS ?rest0)
    {% endif %}
    {{ peel(count) }}
    {% for number in range(1, count + 1) %}
    BIND(IF(?word{{ number }} = "", ?nothing, {{ mint("word", "ENCODE_FOR_URI(?word" ~ number ~ ")") }}) AS ?token{{ number }})
    {% endfor %}
    BIND(IF(?rest{{ count }} = "", ?nothing, ?rest{{ count }}) AS ?rest)
    {{ lookup(uncut, "?entity ?field ?text") }}
  }
} ;
{% endfor %}
