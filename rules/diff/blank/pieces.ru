#+ summary: Compare the pieces, which are trees with their roots and knots. Of identical twins, the surplus has changed.
{% from "sides.j2" import sides, text with context %}
{% from "_macros/fingerprints.j2" import hash_of %}
{% from "_macros/ranks.j2" import rank %}

{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?top helper:key ?key } }
WHERE {
  {
    GRAPH {{ side.nodes }} { ?top helper:level ?level ; helper:label ?shape }
    OPTIONAL { GRAPH {{ side.blank }} { ?parent ?property ?top } }
    FILTER (!BOUND(?parent) || isIRI(?parent) || EXISTS { GRAPH {{ side.nodes }} { ?parent helper:name ?name } })
  }
  BIND (COALESCE(?parent, helper:nothing) AS ?root)
  {{ text(side, "?root") }}
  BIND (IRI(CONCAT("urn:rulepack:tree:", {{ hash_of("?rootText", 'COALESCE(STR(?property), "")', "?shape") }})) AS ?key)
} ;
{% endfor %}

{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?key helper:surplus ?surplus } }
WHERE {
  SELECT ?key (COUNT(?top) - COUNT(?twin) AS ?surplus)
  WHERE {
    { GRAPH {{ side.nodes }} { ?top helper:key ?key } } UNION { GRAPH {{ side.other_nodes }} { ?twin helper:key ?key } }
  }
  GROUP BY ?key
  HAVING (COUNT(?top) > COUNT(?twin))
} ;

{% call rank(side.nodes, "helper:twin", scratch.tickets) %}
GRAPH {{ side.nodes }} { ?group helper:surplus ?surplus . ?item helper:key ?group }
{% endcall %} ;

INSERT { GRAPH {{ side.nodes }} { ?node helper:piece ?piece ; helper:place ?place ; helper:depth 0 } }
WHERE {
  {
    GRAPH {{ side.nodes }} { ?top helper:twin ?twin ; helper:key ?key . ?key helper:surplus ?surplus }
    FILTER (?twin < ?surplus)
  }
  OPTIONAL { GRAPH {{ side.nodes }} { ?member helper:leader ?top ; helper:label ?colour } }
  BIND (COALESCE(?member, ?top) AS ?node)
  BIND (CONCAT(STR(?key), ":", STR(?twin)) AS ?piece)
  BIND (IRI(CONCAT(?piece, ":", COALESCE(?colour, ""))) AS ?place)
} ;
{% endfor %}
