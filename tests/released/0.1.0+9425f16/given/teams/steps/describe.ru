{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/text.j2" import unaccent %}
INSERT { GRAPH {{ out }} {
  {{ team.boss }} a {{ kind }} ; ex:unit {{ unit }} ; ex:teams {{ bosses | length }} ; ex:percent ?percent ; ex:sortedAs ?plain .
  {% for step in path[0] %}
  {{ team.boss }} {{ "ex:against" if step.inverse else "ex:along" }} {{ step }} .
  {% endfor %}
} }
WHERE {
  BIND({{ share }} AS ?share)
  {{ square_root("?share", "root") }}
  BIND(xsd:integer(ROUND(?root * 100)) AS ?percent)
  {{ unaccent('"Cléo"') }}
}
