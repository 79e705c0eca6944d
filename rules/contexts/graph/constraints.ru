#+ summary: A group is the edges of one class with one property. A constraint asks for an edge of some group.
{% from "macros.j2" import matches %}

{% set side = "?side w:edge ?edge ; w:from ?from ; w:property ?property ; w:direction ?direction ; w:to ?to" %}
{% set group = 'IRI(CONCAT("urn:group:", MD5(CONCAT(STR(?from), STR(%s), %s))))' %}

INSERT { GRAPH {{ scratch.edges }} { ?group w:member ?edge } }
WHERE { GRAPH {{ scratch.edges }} { {{ side }} } BIND ({{ group % ("?property", "?direction") }} AS ?group) }
{% for words in necessary %}
{% set property = words[1] if words[1:] else words[0] %}
;
INSERT { GRAPH {{ scratch.edges }} { ?from w:needs ?group } }
WHERE {
  {% if words[1:] %}
  BIND ({{ words[0] }} AS ?from)
  {% else %}
  GRAPH {{ scratch.edges }} { {{ side }} } FILTER {{ matches(words) }}
  {% endif %}
  BIND ({{ group % (property, '"in"' if property.inverse else '"out"') }} AS ?group)
}
{% endfor %}
{% for properties in together %}
;
INSERT { GRAPH {{ scratch.edges }} { ?edge w:needs ?group } }
WHERE {
  GRAPH {{ scratch.edges }} { {{ side }} }
  FILTER (false{% for property in properties %} || {{ matches([property]) }}{% endfor %})
  VALUES (?other ?way) { {% for property in properties %}({{ property }} "{{ "in" if property.inverse else "out" }}") {% endfor %} }
  BIND ({{ group % ("?other", "?way") }} AS ?group)
}
{% endfor %}
