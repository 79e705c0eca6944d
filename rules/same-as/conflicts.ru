#+ summary: Find the groups whose members cannot all be the same.
{% from "_macros/instances.j2" import down_to_subclass %}

{% macro conflict(kind) %}
INSERT {
  GRAPH {{ state.groups }} { [] key:conflict "{{ kind }}" ; key:group ?leader ; key:one ?one ; key:other ?other ;
    key:about ?about }
}
WHERE { { SELECT DISTINCT ?leader ?one ?other ?about WHERE { {{ caller() }} } } } ;
{% endmacro %}

{# Binds ?one and ?other in one order, whichever was stated. #}
{% macro ordered(first, second) %}
BIND (COALESCE(STR({{ first }}) > STR({{ second }}), false) AS ?isReversed)
BIND (IF(?isReversed, {{ second }}, {{ first }}) AS ?one)
BIND (IF(?isReversed, {{ first }}, {{ second }}) AS ?other)
{% endmacro %}

# Each axiom that keeps things apart, with those things.
INSERT { GRAPH {{ scratch.apart }} { [] helper:individual ?first, ?second } }
WHERE {
  GRAPH {{ data }} { ?first owl:differentFrom ?second }
  FILTER EXISTS { GRAPH {{ scratch.groups }} { ?first helper:leader ?leader } }
} ;
INSERT { GRAPH {{ scratch.apart }} { [] helper:class ?first, ?second } }
WHERE { GRAPH {{ data }} { ?first owl:disjointWith|owl:complementOf ?second } } ;
{% for type, role in [("owl:AllDifferent", "helper:individual"), ("owl:AllDisjointClasses", "helper:class")] %}
INSERT { GRAPH {{ scratch.apart }} { ?axiom {{ role }} ?item } }
WHERE {
  GRAPH {{ data }} { ?axiom a {{ type }} ; owl:members|owl:distinctMembers ?list . ?list rdf:rest*/rdf:first ?item }
} ;
{% endfor %}

{% call conflict("different from") %}
  GRAPH {{ scratch.apart }} { ?axiom helper:individual ?first }
  GRAPH {{ scratch.groups }} { ?first helper:leader ?leader }
  GRAPH {{ scratch.apart }} { ?axiom helper:individual ?second }
  FILTER (!sameTerm(?first, ?second) && EXISTS { GRAPH {{ scratch.groups }} { ?second helper:leader ?leader } })
  {{ ordered("?first", "?second") }}
{% endcall %}

INSERT { GRAPH {{ scratch.apart }} { ?class helper:covers ?class, ?subclass } }
WHERE {
  { SELECT DISTINCT ?class WHERE { GRAPH {{ scratch.apart }} { ?axiom helper:class ?class } } }
  OPTIONAL { GRAPH {{ data }} { ?class {{ down_to_subclass }} ?subclass } }
} ;
INSERT { GRAPH {{ scratch.types }} { ?leader a ?class } }
WHERE {
  GRAPH {{ scratch.groups }} { ?member helper:leader ?leader }
  GRAPH {{ data }} { ?member a ?type }
  GRAPH {{ scratch.apart }} { ?class helper:covers ?type }
} ;
{% call conflict("disjoint classes") %}
  GRAPH {{ scratch.types }} { ?leader a ?first, ?second }
  FILTER (!sameTerm(?first, ?second) && EXISTS { GRAPH {{ scratch.apart }} { ?axiom helper:class ?first, ?second } })
  {{ ordered("?first", "?second") }}
{% endcall %}

# Comparing each value with the least is enough, and spares a large group all its pairs.
INSERT { GRAPH {{ scratch.literals }} { ?leader ?about ?value } }
WHERE {
  GRAPH {{ data }} { ?about a owl:FunctionalProperty . ?member ?about ?value }
  GRAPH {{ scratch.groups }} { ?member helper:leader ?leader }
  FILTER (isLiteral(?value))
} ;
{% call conflict("functional property") %}
  {
    SELECT ?leader ?about (MIN(?value) AS ?one)
    WHERE { GRAPH {{ scratch.literals }} { ?leader ?about ?value } }
    GROUP BY ?leader ?about
    HAVING (COUNT(*) > 1)
  }
  GRAPH {{ scratch.literals }} { ?leader ?about ?other }
  FILTER (!sameTerm(?one, ?other) && COALESCE(?one != ?other, true))
{% endcall %}
