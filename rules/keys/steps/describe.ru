#+ summary: Label each key as --key would take it, and sample how much the values of each of its properties vary.
{% from "parts.j2" import each_key, has with context %}

{% call(key) each_key(parts) %}
INSERT { GRAPH {{ state.catalog }} { {{ key[0].key }} rdfs:label ?label } }
WHERE {
  BIND (CONCAT(STR({{ key[0].class }}){% for part in key %}, " {{ "^" if part.inverse else "" }}",
    STR({{ part.property }}){% endfor %}) AS ?label)
} ;
{% for part in key if key | length > 1 %}
{% set fact = part.property ~ (" key:inverse" if part.inverse else " key:property") %}
INSERT { GRAPH {{ scratch.variety }} { {{ fact }} ?variety } }
WHERE {
  {
    SELECT (COUNT(DISTINCT ?value) AS ?variety)
    WHERE { SELECT ?value WHERE { GRAPH {{ data }} { {{ has(part, "?instance", "?value") }} } } LIMIT 500 }
  }
  FILTER NOT EXISTS { GRAPH {{ scratch.variety }} { {{ fact }} ?known } }
} ;
{% endfor %}
{% endcall %}
