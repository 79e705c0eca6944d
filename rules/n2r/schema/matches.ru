#+ summary: "Find the comparable classes, and the matches: pairs of slots that are mapped, or unmapped and comparable."
{% from "_macros/linking.j2" import has, mint %}
{% from "schema/datatypes.j2" import hierarchy %}
{% macro related(one, other) -%}
(sameTerm({{ one }}, {{ other }}) || rdfs:Literal IN ({{ one }}, {{ other }})
  || {{ has(scratch.aligned, one ~ " link:under " ~ other) }} || {{ has(scratch.aligned, other ~ " link:under " ~ one) }})
{%- endmacro %}
{% set match = mint("match", 'MD5(CONCAT(STR(?from), " ", STR(?to)))') %}
INSERT { GRAPH {{ scratch.aligned }} { ?datatype link:under ?ancestor } }
WHERE { VALUES (?datatype ?ancestor) { {{ hierarchy() }} } } ;

INSERT { GRAPH {{ state.schema }} { ?one link:comparable ?other } }
WHERE {
  GRAPH {{ scratch.source_terms }} { ?one a link:Class }
  GRAPH {{ scratch.target_terms }} { ?other a link:Class }
  FILTER {{ related("?one", "?other") }}
} ;

INSERT { GRAPH {{ state.schema }} { ?match link:from ?from ; link:to ?to ; link:role "mapped" } }
WHERE {
  GRAPH {{ scratch.source_slots }} { ?from link:property ?one ; link:way ?way }
  GRAPH {{ scratch.target_slots }} { ?to link:property ?other ; link:way ?otherWay }
  FILTER(IF(?way = ?otherWay,
    ?one = ?other || {{ has(scratch.aligned, "?one link:same ?other") }},
    "attribute" NOT IN (?way, ?otherWay) && {{ has(scratch.aligned, "?one link:opposite ?other") }}))
  BIND({{ match }} AS ?match)
} ;

{% if alpha > 0 %}
# An inverse slot has its relation's domain and range swapped, so this also compares relations crosswise.
INSERT { GRAPH {{ state.schema }} { ?match link:from ?from ; link:to ?to ; link:role ?role } }
WHERE {
  {% for side, end in [("source", "from"), ("target", "to")] %}
  { SELECT * WHERE {
    GRAPH {{ scratch[side ~ "_slots"] }} { ?{{ end }} link:way ?{{ end }}Way ; link:domain ?{{ end }}Domain ; link:range ?{{ end }}Range }
    FILTER NOT {{ has(state.schema, "?mapped link:" ~ end ~ " ?" ~ end) }}
  } }
  {% endfor %}
  FILTER((?fromWay = "attribute") = (?toWay = "attribute"))
  FILTER({{ related("?fromDomain", "?toDomain") }} && {{ related("?fromRange", "?toRange") }})
  BIND(IF(?fromWay = "attribute", "attribute", "relation") AS ?role)
  BIND({{ match }} AS ?match)
} ;
{% endif %}

INSERT { GRAPH {{ state.schema }} { ?match link:countsIn link:sum ; link:label ?one ; link:otherLabel ?other } }
WHERE {
  GRAPH {{ state.schema }} { ?match link:from ?from ; link:to ?to }
  {% for label, slot in [("?one", "?from"), ("?other", "?to")] %}
  BIND(REPLACE(REPLACE(STR({{ slot }}), "^urn:rulepack:link:(attribute|forward):", ""), "^urn:rulepack:link:inverse:", "^") AS {{ label }})
  {% endfor %}
}
