#+ summary: State each instance as `?instance ?slot ?value`, where a slot is an attribute, or a relation in one direction.
{% from "_macros/linking.j2" import sides, has, mint %}
{% from "_macros/scripts.j2" import fold %}
{% from "_macros/text.j2" import canonical, letters, spaced %}
{% for side in sides %}
{% set facts, types, slots = scratch[side ~ "_facts"], scratch[side ~ "_types"], scratch[side ~ "_slots"] %}
INSERT {
  GRAPH {{ state[side] }} { ?instance ?slot ?value }
  GRAPH {{ scratch[side ~ "_values"] }} { ?value link:text ?text ; link:sort ?sort ; link:in ?slot }
  GRAPH {{ slots }} { ?slot link:property ?property ; link:way "attribute" ; link:uses ?datatype }
}
WHERE {
  GRAPH {{ facts }} { ?instance ?property ?literal }
  FILTER(isLiteral(?literal) && {{ has(types, "?instance a ?class") }})
  BIND(IF(LANG(?literal) = "", DATATYPE(?literal), xsd:string) AS ?datatype)
  BIND(IF(isNumeric(?literal), "number", IF(?datatype = xsd:boolean, "boolean",
    IF(?datatype IN (xsd:date, xsd:dateTime, xsd:dateTimeStamp), "date", "text"))) AS ?sort)
  {{ fold("STR(?literal)") if normalise == "letters" else "" }}
  BIND(IF(?sort != "text", {{ canonical("?literal") }},
    {{ "STR(?literal)" if normalise == "none" else spaced("LCASE(STR(?literal))") if normalise == "case" else letters("?plain") }}
  ) AS ?text)
  FILTER(?text != "")
  BIND({{ mint("attribute", "STR(?property)") }} AS ?slot)
  BIND({{ mint("value", "MD5(CONCAT(?sort, ?text))") }} AS ?value)
} ;

{% for way, pattern in [("forward", "?instance ?property ?value"), ("inverse", "?value ?property ?instance")] %}
INSERT {
  GRAPH {{ state[side] }} { ?instance ?slot ?value }
  GRAPH {{ slots }} { ?slot link:property ?property ; link:way "{{ way }}" }
}
WHERE {
  GRAPH {{ facts }} { {{ pattern }} }
  FILTER(!isLiteral(?value) && {{ has(types, "?instance a ?class") }})
  BIND({{ mint(way, "STR(?property)") }} AS ?slot)
} ;
{% endfor %}

INSERT { GRAPH {{ scratch[side ~ "_counts"] }} { ?instance ?slot ?count } }
WHERE {
  SELECT ?instance ?slot (COUNT(*) AS ?count)
  WHERE { GRAPH {{ state[side] }} { ?instance ?slot ?value } }
  GROUP BY ?instance ?slot
} {{ ";" if not loop.last else "" }}
{% endfor %}
