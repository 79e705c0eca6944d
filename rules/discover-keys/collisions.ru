#+ summary: Find each candidate's cells (instances that agree on all its properties), and count its exceptions.
# A value that one instance holds makes no cell. A larger set's cells lie within those of the set that it extends.
{% from "sets.j2" import values with context %}
{% from "_macros/fingerprints.j2" import hash_of %}

{% set sets, cells = scratch["sets" ~ round], scratch["cells" ~ round] %}
{# Each ?instance in a cell of an open set, with each cell of one later property that it is in. #}
{% macro crossings() %}
GRAPH {{ scratch["sets" ~ (round - 1)] }} { ?parent helper:isOpenUnder ?stem ; key:class ?class }
GRAPH {{ scratch["cells" ~ (round - 1)] }} { ?outer helper:of ?parent ; helper:holds ?instance }
GRAPH {{ scratch.cells1 }} { ?inner helper:holds ?instance ; helper:property ?property ; helper:class ?innerClass }
FILTER (sameTerm(?class, ?innerClass))
FILTER EXISTS { GRAPH {{ scratch.extensions }} { ?parent ?property ?anySet } }
{% endmacro %}
{% set cell_iri %}IRI(CONCAT("urn:rulepack:cell:", {{ hash_of("STR(?outer)", "STR(?inner)") }})){% endset %}

INSERT { GRAPH {{ scratch.extensions }} { ?parent ?property ?set } }
WHERE { GRAPH {{ sets }} { ?set key:support ?support ; helper:extends ?parent ; helper:adds ?property } } ;

{% if round == 1 %}
INSERT {
  GRAPH {{ cells }} { ?cell helper:of ?set ; helper:class ?class ; helper:property ?property ; helper:value ?value }
}
WHERE {
  {
    SELECT ?class ?property ?value
    WHERE { GRAPH {{ scratch.instances }} { ?instance a ?class } {{ values() }} }
    GROUP BY ?class ?property ?value
    HAVING (COUNT(*) > 1)
  }
  GRAPH {{ scratch.extensions }} { ?class ?property ?set }
  BIND (IF(isIRI(?set), UUID(), ?set) AS ?cell)
} ;

# The spellings of one number make one more cell, with each of them as a value.
INSERT {
  GRAPH {{ cells }} { ?cell helper:of ?set ; helper:class ?class ; helper:property ?property ; helper:value ?value }
}
WHERE {
  {
    SELECT ?class ?property ?number
    WHERE {
      GRAPH {{ scratch.numbers }} { ?number helper:isRespelledIn ?property ; ?property ?term }
      GRAPH {{ data }} { ?instance ?property ?term }
      GRAPH {{ scratch.instances }} { ?instance a ?class }
    }
    GROUP BY ?class ?property ?number
    HAVING (COUNT(DISTINCT ?instance) > 1)
  }
  GRAPH {{ scratch.extensions }} { ?class ?property ?set }
  GRAPH {{ scratch.numbers }} { ?number ?property ?value }
  BIND (IRI(CONCAT("urn:rulepack:cell:", {{ hash_of("STR(?set)", "STR(?number)") }})) AS ?cell)
} ;

INSERT { GRAPH {{ cells }} { ?cell helper:holds ?instance } }
WHERE {
  GRAPH {{ cells }} { ?cell helper:class ?class ; helper:property ?property ; helper:value ?value }
  GRAPH {{ data }} { ?instance ?property ?value }
  FILTER EXISTS { GRAPH {{ scratch.instances }} { ?instance a ?class } }
} ;
{% else %}
INSERT { GRAPH {{ cells }} { ?cell helper:of ?set } }
WHERE {
  {
    SELECT ?parent ?property ?outer ?inner
    WHERE { {{ crossings() }} }
    GROUP BY ?parent ?property ?outer ?inner
    HAVING (COUNT(*) > 1)
  }
  GRAPH {{ scratch.extensions }} { ?parent ?property ?set }
  BIND ({{ cell_iri }} AS ?cell)
} ;

INSERT { GRAPH {{ cells }} { ?cell helper:holds ?instance } }
WHERE {
  { {{ crossings() }} }
  BIND ({{ cell_iri }} AS ?cell)
  FILTER EXISTS { GRAPH {{ cells }} { ?cell helper:of ?set } }
} ;
{% endif %}

INSERT { GRAPH {{ sets }} { ?set key:exceptions ?exceptions } }
WHERE {
  SELECT ?set (COUNT(DISTINCT ?instance) AS ?exceptions)
  WHERE { GRAPH {{ cells }} { ?cell helper:of ?set ; helper:holds ?instance } }
  GROUP BY ?set
}
