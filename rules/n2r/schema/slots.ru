#+ summary: Give each slot its domains and ranges, declared or else as used, and count the slots that an instance can have.
{% from "_macros/linking.j2" import has, is_built_in, lookup with context %}
{% for side, given in [("source", source), ("target", target)] %}
{% set types, slots = scratch[side ~ "_types"], scratch[side ~ "_slots"] %}
# Properties that are declared count even if no instance uses them.
INSERT { GRAPH {{ slots }} { ?slot link:property ?property ; link:way ?way } }
WHERE {
  { SELECT DISTINCT ?property WHERE { GRAPH {{ given }} { ?property rdfs:domain|rdfs:range ?class } } }
  FILTER(isIRI(?property) && !{{ is_built_in("?property") }})
  BIND({{ has(given, "?property a owl:ObjectProperty") }}
    || {{ has(slots, '?used link:property ?property ; link:way "forward"') }}
    || (NOT {{ has(given, "?property a owl:DatatypeProperty") }} && EXISTS {
      GRAPH {{ given }} { ?property rdfs:range ?range FILTER NOT EXISTS { ?range a rdfs:Datatype } }
      FILTER(isBlank(?range) || ?range IN (owl:Thing, rdfs:Resource) || !{{ is_built_in("?range") }})
    } && NOT {{ has(slots, '?used link:property ?property ; link:way "attribute"') }}) AS ?isRelation)
  VALUES ?way { "attribute" "forward" "inverse" }
  FILTER(?isRelation = (?way != "attribute"))
  BIND(IRI(CONCAT("urn:rulepack:link:", ?way, ":", STR(?property))) AS ?slot)
} ;

INSERT { GRAPH {{ slots }} { ?slot link:domain ?class } }
WHERE {
  { GRAPH {{ slots }} { ?slot link:property ?property ; link:way ?way } FILTER(?way != "inverse")
    GRAPH {{ given }} { ?property rdfs:domain ?stated } }
  UNION
  { GRAPH {{ slots }} { ?slot link:property ?property ; link:way "inverse" }
    GRAPH {{ given }} { ?property rdfs:range ?stated } }
  {{ lookup(given, "?stated owl:unionOf/rdf:rest*/rdf:first ?member") }}
  OPTIONAL { GRAPH {{ scratch[side ~ "_terms"] }} { ?any a link:Class } FILTER(?stated IN (owl:Thing, rdfs:Resource)) }
  BIND(COALESCE(?member, ?any, ?stated) AS ?class)
  FILTER(isIRI(?class) && !{{ is_built_in("?class") }})
} ;

INSERT { GRAPH {{ slots }} { ?slot link:domain ?class } }
WHERE {
  { SELECT DISTINCT ?slot ?class WHERE {
    GRAPH {{ types }} { ?instance link:kind ?class }
    GRAPH {{ scratch[side ~ "_counts"] }} { ?instance ?slot ?count }
  } }
  FILTER NOT {{ has(slots, "?slot link:domain ?declared") }}
} ;

INSERT { GRAPH {{ slots }} { ?slot link:range ?range } }
WHERE {
  {
    GRAPH {{ slots }} {
      ?slot link:property ?property ; link:way ?way .
      ?opposite link:property ?property ; link:way ?back ; link:domain ?range .
    }
    FILTER(?way != ?back && "attribute" NOT IN (?way, ?back))
  } UNION {
    GRAPH {{ slots }} { ?slot link:way "attribute" ; link:property ?property }
    OPTIONAL { GRAPH {{ given }} { ?property rdfs:range ?declared } FILTER(isIRI(?declared)) }
    {{ lookup(slots, "?slot link:uses ?used") }}
    BIND(COALESCE(?declared, ?used) AS ?range)
  }
} ;

INSERT { GRAPH {{ state[side] }} { ?instance link:slots ?count } }
WHERE {
  SELECT ?instance (COUNT(DISTINCT ?slot) AS ?count)
  WHERE { GRAPH {{ types }} { ?instance a ?class } {{ lookup(slots, "?slot link:domain ?class") }} }
  GROUP BY ?instance
} ;

INSERT { GRAPH {{ state[side] }} { ?instance ?typing ?class } }
WHERE { GRAPH {{ types }} { ?instance ?typing ?class } } {{ ";" if not loop.last else "" }}
{% endfor %}
