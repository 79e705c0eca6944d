#+ summary: Mark the terms that are new, removed or deprecated.
{% from "sides.j2" import additions, deletions, parents, sides with context %}

{% set declarations = {
  "class": ["rdfs:Class", "owl:Class", "rdfs:Datatype"],
  "property": [
    "rdf:Property", "owl:ObjectProperty", "owl:DatatypeProperty", "owl:AnnotationProperty", "owl:FunctionalProperty",
    "owl:TransitiveProperty", "owl:SymmetricProperty",
  ],
  "concept": ["skos:Concept"],
  "individual": ["owl:NamedIndividual"],
} %}
{% set successors = ["<http://schema.org/supersededBy>", "schema:supersededBy", "dcterms:isReplacedBy",
  "<http://purl.obolibrary.org/obo/IAO_0100001>"] %}

{% macro declared(graph) %}
VALUES (?type ?kind) { {% for kind, types in declarations.items() %}{% for type in types %}({{ type }} "{{ kind }}") {% endfor %}{% endfor %}}
GRAPH {{ graph }} { ?term a ?type }
{% endmacro %}

{% macro is_own(term) -%}
!REGEX(STR({{ term }}), "^http://www.w3.org/(1999/02/22-rdf-syntax-ns|2000/01/rdf-schema|2001/XMLSchema|2002/07/owl|2003/11/swrl)#")
{%- endmacro %}

{% macro deprecated(graph) %}
{ GRAPH {{ graph }} { ?term owl:deprecated ?flag } FILTER (LCASE(STR(?flag)) IN ("true", "1")) }
UNION { GRAPH {{ graph }} { ?term a owl:DeprecatedClass } }
UNION { GRAPH {{ graph }} { ?term a owl:DeprecatedProperty } }
UNION {
  GRAPH {{ graph }} { ?term <http://www.w3.org/2003/06/sw-vocab-status/ns#term_status> ?status }
  FILTER (STR(?status) IN ("deprecated", "archaic"))
}
{% for successor in successors[:3] %}
UNION { GRAPH {{ graph }} { ?term {{ successor }} ?successor } }
{% endfor %}
{% endmacro %}

# What kind of term each changed one is, if either version says so.
INSERT { GRAPH {{ state.facts }} { ?term ode:termKind ?first } }
WHERE {
  SELECT ?term (MIN(?kind) AS ?first)
  WHERE {
    {% for side in sides %}
    { GRAPH {{ state.facts }} { ?term {{ side.moves }} ?kind } }
    UNION
    {
      {
        { {{ declared(side.version) }} }
        {% for link, kind in parents.items() %}
        UNION { GRAPH {{ side.version }} { ?term {{ link }} ?parent } BIND ("{{ kind }}" AS ?kind) }
        {% endfor %}
      }
      FILTER (isIRI(?term) && (EXISTS { GRAPH {{ deletions.changes }} { ?term ?property ?object } }
        || EXISTS { GRAPH {{ additions.changes }} { ?term ?property ?object } }))
    } {{ "" if loop.last else "UNION" }}
    {% endfor %}
  }
  GROUP BY ?term
} ;

# A term comes and goes with its description, with its declaration, or with its use as a class or property.
{% for side in sides %}
INSERT { GRAPH {{ state.facts }} { ?term ode:is{{ side.word }}Term true } }
WHERE {
  {
    { SELECT ?term WHERE { GRAPH {{ side.changes }} { ?term ?property ?object } } GROUP BY ?term }
    FILTER (isIRI(?term) && NOT EXISTS { GRAPH {{ side.other }} { ?term ?anyProperty ?anyObject } })
  }
  UNION
  { {{ declared(side.changes) }} FILTER (isIRI(?term) && NOT EXISTS { GRAPH {{ side.other }} { ?term a ?anyType } }) }
  UNION
  { GRAPH {{ state.facts }} { ?term {{ side.moves }} ?kind } FILTER ({{ is_own("?term") }}) }
} ;
{% endfor %}

{% for side in sides %}
INSERT { GRAPH {{ scratch["deprecated" ~ side.word] }} { ?term ode:isDeprecated true } }
WHERE { { {{ deprecated(side.version) }} } FILTER (isIRI(?term)) } ;
{% endfor %}

INSERT { GRAPH {{ state.facts }} { ?term ode:isDeprecated true } }
WHERE {
  GRAPH {{ scratch.deprecatedAdded }} { ?term ode:isDeprecated ?yes }
  FILTER NOT EXISTS { GRAPH {{ scratch.deprecatedDeleted }} { ?term ode:isDeprecated ?before } }
} ;

# OBO ontologies often name a replacement by a string such as "GO:0008150".
INSERT { GRAPH {{ state.facts }} { ?term ode:replacedBy ?replacement } }
WHERE {
  VALUES ?link { {{ successors | join(" ") }} }
  GRAPH {{ new }} { ?term ?link ?given }
  FILTER (!isBlank(?given) && EXISTS { GRAPH {{ state.facts }} { ?term ode:isDeprecated ?yes } })
  BIND (IF(isLiteral(?given) && ?link = {{ successors[-1] }} && REGEX(STR(?given), "^[A-Za-z]+:[0-9]+$"),
    IRI(CONCAT("http://purl.obolibrary.org/obo/", REPLACE(STR(?given), ":", "_"))), ?given) AS ?replacement)
} ;

INSERT { GRAPH {{ state.facts }} { ?term ode:replacedBy ?replacement } }
WHERE {
  GRAPH {{ new }} { ?replacement dcterms:replaces ?term }
  FILTER (isIRI(?replacement) && EXISTS { GRAPH {{ state.facts }} { ?term ode:isDeprecated ?yes } })
} ;

{% for side in sides %}
{% for kind in ["Class", "Property"] %}
INSERT { GRAPH {{ state.facts }} { ode:{{ side.word }}{{ kind }} ode:terms ?count } }
WHERE {
  SELECT (COUNT(*) AS ?count)
  WHERE { GRAPH {{ state.facts }} { ?term ode:termKind "{{ kind | lower }}" ; ode:is{{ side.word }}Term ?yes } }
} ;
{% endfor %}
{% endfor %}
