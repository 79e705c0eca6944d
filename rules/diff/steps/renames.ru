#+ summary: Pair what vanished with what appeared, where they stand in much the same triples.
{% from "sides.j2" import additions, causes, deletions with context %}
{% from "_macros/fingerprints.j2" import hash_of %}

{# Each way in which a thing stands in a triple. The rest of the triple, ?first and ?second, is a trait of the thing. #}
{% set ways = {
  "Property": ["?first THING ?second"],
  "Class": ["?first a THING"],
  "Instance": ["THING ?first ?second", "?second ?first THING"],
} %}
{% macro has(side, way, thing) -%}
GRAPH {{ side.changes }} { {{ way | replace("THING", thing) }} }
{%- endmacro %}
{% macro odd(side, kind, thing) -%}
GRAPH {{ state.facts }} { {{ thing }}Holder ode:causeOf{{ side.word }}{{ kind }} {{ thing }} }
{%- endmacro %}

{% for kind, patterns in ways.items() %}
{% set pairs = scratch["pairs_" ~ kind] %}
{% for way in patterns %}
{% set traits = scratch["traits_" ~ loop.index] %}
{% if kind == "Instance" %}
# A type suggests no pair, nor does a common trait, which would pair everything with everything.
INSERT { GRAPH {{ traits }} { ?first helper:with ?second } }
WHERE {
  SELECT ?first ?second
  WHERE {
    { {{ odd(deletions, kind, "?before") }} {{ has(deletions, way, "?before") }} FILTER (isIRI(?before)) }
    UNION
    { {{ odd(additions, kind, "?after") }} {{ has(additions, way, "?after") }} FILTER (isIRI(?after)) }
  }
  GROUP BY ?first ?second
  HAVING (?first != rdf:type && COUNT(?before) > 0 && COUNT(?after) > 0 && COUNT(?before) * COUNT(?after) <= 25)
} ;
{% endif %}
INSERT { GRAPH {{ pairs }} { ?before helper:mayBe ?after } }
WHERE {
  {
    SELECT DISTINCT ?before ?after
    WHERE {
      {% if kind == "Instance" %}
      GRAPH {{ traits }} { ?first helper:with ?second }
      {% else %}
      {{ odd(deletions, kind, "?before") }}
      {% endif %}
      {{ has(deletions, way, "?before") }}
      {{ has(additions, way, "?after") }}
    }
  }
  FILTER (isIRI(?before) && isIRI(?after) && {{ causes("?before", deletions, kind) }}
    && {{ causes("?after", additions, kind) }})
} ;
{% endfor %}

{% for side, thing in [(deletions, "?before"), (additions, "?after")] %}
INSERT { GRAPH {{ pairs }} { {{ thing }} helper:size ?size } }
WHERE {
  SELECT {{ thing }} (COUNT(*) AS ?size)
  WHERE {
    {% for way in patterns %}
    {
      { SELECT DISTINCT {{ thing }} WHERE { GRAPH {{ pairs }} { ?before helper:mayBe ?after } } }
      {{ has(side, way, thing) }}
    } {{ "" if loop.last else "UNION" }}
    {% endfor %}
    FILTER (!isBlank(?first) && !isBlank(COALESCE(?second, ?first)))
  }
  GROUP BY {{ thing }}
} ;
{% endfor %}

INSERT {
  GRAPH {{ state.facts }} { ?rename ode:before ?before ; ode:after ?after ; ode:kind ?kind ; ode:overlap ?overlap }
}
WHERE {
  {
    SELECT ?before ?after (1e0 * COUNT(*) / (?sizeBefore + ?sizeAfter - COUNT(*)) AS ?overlap)
    WHERE {
      {% for way in patterns %}
      {
        GRAPH {{ pairs }} { ?before helper:mayBe ?after ; helper:size ?sizeBefore . ?after helper:size ?sizeAfter }
        {{ has(deletions, way, "?before") }}
        FILTER (!isBlank(?first) && !isBlank(COALESCE(?second, ?first))
          && EXISTS { {{ has(additions, way, "?after") }} })
      } {{ "" if loop.last else "UNION" }}
      {% endfor %}
    }
    GROUP BY ?before ?after ?sizeBefore ?sizeAfter
  }
  FILTER (?overlap >= {{ min_overlap }})
  {% if kind == "Instance" %}
  OPTIONAL { GRAPH {{ state.facts }} { ?before ode:vanishesAs ?declared } }
  {% endif %}
  BIND (COALESCE(?declared, "{{ kind | lower }}") AS ?kind)
  BIND (IRI(CONCAT("urn:rulepack:rename:", {{ hash_of("?kind", "STR(?before)", "STR(?after)") }})) AS ?rename)
} ;
{% endfor %}

# Each name keeps only its best partners.
DELETE { GRAPH {{ state.facts }} { ?rename ?property ?value } }
WHERE {
  {
    SELECT ?end ?name (MAX(?overlap) AS ?best)
    WHERE {
      GRAPH {{ state.facts }} { ?rename ode:overlap ?overlap ; ?end ?name } FILTER (?end IN (ode:before, ode:after))
    }
    GROUP BY ?end ?name
  }
  GRAPH {{ state.facts }} { ?rename ?end ?name ; ode:overlap ?worse ; ?property ?value }
  FILTER (?worse < ?best)
}
