#+ summary: Write each amount as a plain number in the basic unit of its kind, and each point as two numbers.
{% from "_macros/linking.j2" import lookup with context %}
{% from "_macros/text.j2" import trimmed_digits %}
{% from "model.j2" import described, of with context %}
{% set units = {
  "0.001": "mg|mm|ms", "0.01": "cm", "0.0254": "in|inch|inches", "0.3048": "ft|feet|foot", "1609.344": "mi|miles?",
  "1": "g|grams?|m|meters?|metres?|ml|s|secs?|seconds?|w|hz|mb|%|[$\u20ac\u00a3\u00a5]|usd|eur|gbp|chf|jpy|cad|aud",
  "10": "cl", "28.3495": "oz|ounces?", "453.592": "lbs?|pounds?", "60": "mins?|minutes?", "3600": "h|hrs?|hours?",
  "1000": "kg|kilos?|kilograms?|km|l|liters?|litres?|kw|khz|gb", "1000000": "mhz|tb", "1000000000": "ghz",
} %}
{% set currency = "([$\u20ac\u00a3\u00a5]|usd|eur|gbp|chf)" %}
{% set digits = "([0-9]{1,3}([, ][0-9]{3})+([.][0-9]+)?|[0-9]{1,3}([. ][0-9]{3})+,[0-9]+|[0-9]{1,12}([.,][0-9]+)?|[.][0-9]+)" %}
{% set hours = "(pt)?([0-9]{1,2}) ?h(rs?)? ?([0-9]{1,2}) ?m(in)?" %}
{% set minutes = "(pt)?([0-9]{1,3}) ?m(in)? ?([0-9]{1,2}) ?s(ec)?" %}
{% set degrees = "([-+]?[0-9]{1,3}[.][0-9]+)" %}
{% for side in described %}
{% set values = of(side, "values") %}
DELETE { GRAPH {{ values }} { ?node ?field ?text } }
INSERT {
  GRAPH {{ values }} { ?node ?field ?latitude ; ?second ?longitude }
  GRAPH {{ state.fields }} { ?second link:side "{{ side }}" ; link:property ?property ; link:depth 0 ; link:part "longitude" }
}
WHERE {
  {
    GRAPH {{ values }} { ?node ?field ?text }
    FILTER(REGEX(?text, "^((<[^>]*> *)?(POINT|[Pp]oint) ?[(]|geo:|[(])?{{ degrees }}[,; ] *{{ degrees }}[)]?$"))
  }
  BIND(REPLACE(REPLACE(?text, "^.*[(:]|[)]", ""), "[,; ]+", " ") AS ?both)
  BIND(CONTAINS(LCASE(?text), "point") AS ?isReversed)
  BIND(IF(?isReversed, STRAFTER(?both, " "), STRBEFORE(?both, " ")) AS ?latitude)
  BIND(IF(?isReversed, STRBEFORE(?both, " "), STRAFTER(?both, " ")) AS ?longitude)
  {{ lookup(state.fields, "?field link:property ?property") }}
  BIND(IRI(CONCAT(STR(?field), "/longitude")) AS ?second)
} ;

DELETE { GRAPH {{ values }} { ?node ?field ?text } }
INSERT { GRAPH {{ values }} { ?node ?field ?number } }
WHERE {
  {
    GRAPH {{ values }} { ?node ?field ?text }
    FILTER(STRLEN(?text) < 30 && !REGEX(?text, "^(-?[0-9]+([.][0-9]*[1-9])?|[0-9]+( [0-9]+)+|[+][0-9 ]{7,})$") && REGEX(LCASE(?text),
      "^ *{{ currency }}? ?[-+]?({{ digits }} ?({{ units.values() | join("|") }})?[.]?|[0-9]{1,2}(:[0-5][0-9]){1,2}|{{ hours }}|{{ minutes }}) *$"))
  }
  BIND(REPLACE(LCASE(?text), "^.*[0-9] ?|[. ]+$", "") AS ?unit)
  BIND(REPLACE(REPLACE(LCASE(?text), "{{ hours }}", "$2:$4:00"), "{{ minutes }}", "$2:$4") AS ?clock)
  BIND(REPLACE(REPLACE(?clock, "[^0-9]+$", ""), "[^-0-9.,:]", "") AS ?written)
  # A comma is the decimal sign, unless three digits follow it.
  BIND(IF(REGEX(?written, "[.].*,|^-?0,|,([0-9]{1,2}|[0-9]{4,})$"), REPLACE(REPLACE(?written, "[.]", ""), ",", "."), REPLACE(?written, ",", "")) AS ?plain)
  BIND(STRAFTER(?plain, ":") AS ?later)
  BIND(IF(?later = "", xsd:decimal(?plain)
      * {% for factor, names in units.items() %}IF(REGEX(?unit, "^({{ names }})$"), {{ factor }}, {% endfor %}1{{ ")" * units | length }},
    IF(CONTAINS(?later, ":"),
      3600 * xsd:integer(STRBEFORE(?plain, ":")) + 60 * xsd:integer(STRBEFORE(?later, ":")) + xsd:integer(STRAFTER(?later, ":")),
      60 * xsd:integer(STRBEFORE(?plain, ":")) + xsd:integer(?later))) AS ?amount)
  BIND({{ trimmed_digits("STR(?amount)") }} AS ?number)
  FILTER(BOUND(?number))
} ;
{% endfor %}
