#+ summary: Write each date as 1980-03-07. In a field where some date can only have its month first, all have.
{% from "model.j2" import described, of with context %}
{% set months = [
  "jan|ene|gen", "feb|fev", "mar|maa|mrt|mrz", "apr|avr|abr", "may|mai|mei|mag", "jun|juin|giu", "jul|juil|lug",
  "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
] %}
{% set month = "(" ~ months | join("|") ~ ")[a-z]{0,7}[.]?" %}
{% set day = "[0-9]{1,2}(st|nd|rd|th|er|[.])?" %}
{% set gap = "(,? |-|/| de | of )" %}
{% set spellings = [
  "[0-9]{4}[-/.\u5e74\ub144] ?[0-9]{1,2}[-/.\u6708\uc6d4] ?[0-9]{1,2}[\u65e5\uc77c]?",
  "[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{4}",
  day ~ gap ~ "?" ~ month ~ gap ~ "?[0-9]{4}",
  month ~ gap ~ day ~ gap ~ "[0-9]{4}",
  "[0-9]{4}" ~ gap ~ month ~ gap ~ day,
] %}
{% set short = ["[0-3]?[0-9]/[0-3]?[0-9]/", "[0-3][0-9][.][01][0-9][.]", "[0-3]?[0-9]-" ~ month ~ "-"] %}
{% set weekday = "((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?" %}
{% set time = "([t ][0-9]{1,2}:[0-9:.]+( ?[ap]m)?)?(z|[-+][0-9]{2}:[0-9]{2})?" %}
{% for side in described %}
{% set values = of(side, "values") %}
# A year of two digits is taken to lie between 1935 and 2034.
DELETE { GRAPH {{ values }} { ?node ?field ?text } }
INSERT { GRAPH {{ values }} { ?node ?field ?whole } }
WHERE {
  { GRAPH {{ values }} { ?node ?field ?text } FILTER(STRLEN(?text) < 10 && REGEX(LCASE(?text), "^({{ short | join("|") }})[0-9]{2}$")) }
  BIND(SUBSTR(?text, STRLEN(?text) - 1) AS ?year)
  BIND(CONCAT(SUBSTR(?text, 1, STRLEN(?text) - 2), IF(?year < "35", "20", "19"), ?year) AS ?whole)
} ;

INSERT { GRAPH {{ scratch.month_first }} { ?field a link:Field } }
WHERE { GRAPH {{ values }} { ?node ?field ?text } FILTER(REGEX(?text, "^(0?[1-9]|1[0-2])[-/.](1[3-9]|2[0-9]|3[01])[-/.][0-9]{4}")) } ;

DELETE { GRAPH {{ values }} { ?node ?field ?text } }
INSERT { GRAPH {{ values }} { ?node ?field ?date } }
WHERE {
  {
    GRAPH {{ values }} { ?node ?field ?text }
    FILTER(STRLEN(?text) < 45 && !REGEX(?text, "^[0-9]{4}-[0-9]{2}-[0-9]{2}$")
      && REGEX(LCASE(?text), "^ *{{ weekday }}({{ spellings | join("|") }}){{ time }} *$"))
  }
  BIND(REPLACE(LCASE(?text), "^ *{{ weekday }}(.*?[0-9][^0-9]*?){{ time }} *$", "$3") AS ?bare)
  BIND(REPLACE(?bare, "^.*([0-9]{4}).*$", "$1") AS ?year)
  BIND(REPLACE(REPLACE(REPLACE(?bare, "[0-9]{4}", " "), "[^0-9]+", " "), "^ ", "") AS ?numbers)
  BIND(xsd:integer(STRBEFORE(CONCAT(?numbers, " "), " ")) AS ?first)
  BIND(xsd:integer(REPLACE(STRAFTER(?numbers, " "), " ", "")) AS ?second)
  FILTER(BOUND(?first))
  BIND(BOUND(?second) && (STRSTARTS(?bare, ?year) || ?second > 12
    || (?first <= 12 && EXISTS { GRAPH {{ scratch.month_first }} { ?field a link:Field } })) AS ?isMonthFirst)
  BIND(IF(BOUND(?second), IF(?isMonthFirst, ?first, ?second),
    {% for names in months %}IF(REGEX(?bare, "(^|[^a-z])({{ names }})"), {{ loop.index }}, {% endfor %}0{{ ")" * 12 }}) AS ?month)
  BIND(IF(?isMonthFirst, ?second, ?first) AS ?day)
  FILTER(?month >= 1 && ?month <= 12 && ?day <= 31)
  BIND(CONCAT(?year, "-", SUBSTR(STR(100 + ?month), 2), "-", SUBSTR(STR(100 + ?day), 2)) AS ?date)
} ;
{% endfor %}
