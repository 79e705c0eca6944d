#+ summary: Unite a fully mapped key of each side, and keep the minimal unions.
{% from "_macros/linking.j2" import has, mint %}
{% macro unions() %}
  SELECT DISTINCT ?one ?other ?class ?otherClass ?match
  WHERE {
    GRAPH {{ state.schema }} { ?class link:comparable ?otherClass }
    GRAPH {{ scratch.source_keys }} { ?one link:class ?class ; link:part ?first }
    GRAPH {{ scratch.target_keys }} { ?other link:class ?otherClass ; link:part ?second }
    VALUES ?isFirst { true false }
    BIND(IF(?isFirst, ?first, ?second) AS ?match)
  }
{% endmacro %}
# A union is named by its classes and a sum over its parts' digits, which no order changes: equal unions are one.
INSERT { GRAPH {{ scratch.unions }} {
  ?key link:class ?class ; link:otherClass ?otherClass ; link:size ?size ; link:part ?match
} }
WHERE {
  {
    SELECT ?one ?other ?class ?otherClass (COUNT(*) AS ?size)
      (SUM(xsd:decimal(SUBSTR(REPLACE(SHA256(STR(?match)), "[a-f]", ""), 1, 15))) AS ?signature)
    WHERE { { {{ unions() }} } }
    GROUP BY ?one ?other ?class ?otherClass
  }
  { {{ unions() }} }
  BIND({{ mint("key", 'MD5(CONCAT(STR(?class), " ", STR(?otherClass), " ", STR(?signature)))') }} AS ?key)
} ;

INSERT { GRAPH {{ state.schema }} {
  ?key link:class ?class ; link:otherClass ?otherClass ; link:size ?size .
  ?match link:countsIn ?key .
} }
WHERE {
  GRAPH {{ scratch.unions }} { ?key link:class ?class ; link:otherClass ?otherClass ; link:size ?size ; link:part ?match }
  FILTER NOT EXISTS {
    GRAPH {{ scratch.unions }} {
      ?key link:class ?own ; link:otherClass ?otherOwn ; link:size ?more .
      ?smaller link:class ?wider ; link:otherClass ?otherWider ; link:size ?fewer .
    }
    FILTER(?fewer < ?more)
    FILTER(?own = ?wider || {{ has(scratch.source_terms, "?own rdfs:subClassOf ?wider") }})
    FILTER(?otherOwn = ?otherWider || {{ has(scratch.target_terms, "?otherOwn rdfs:subClassOf ?otherWider") }})
    FILTER NOT EXISTS {
      GRAPH {{ scratch.unions }} { ?smaller link:part ?part }
      FILTER NOT {{ has(scratch.unions, "?key link:part ?part") }}
    }
  }
}
