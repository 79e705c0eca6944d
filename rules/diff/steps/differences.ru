#+ summary: Find the ground triples that only one version has, and in the same pass set aside those with blank nodes.
{% from "sides.j2" import sides with context %}
{% from "_macros/fingerprints.j2" import only_if %}

{% for side in sides %}
INSERT {
  GRAPH {{ side.changes }} { ?subject ?property ?groundObject }
  GRAPH {{ side.blank }} { ?subject ?property ?otherObject }
}
WHERE {
  {
    GRAPH {{ side.version }} { ?subject ?property ?object }
    FILTER (NOT EXISTS { GRAPH {{ side.other }} { ?subject ?property ?object } } || isBlank(?subject)
      || isBlank(?object))
  }
  BIND (isBlank(?subject) || isBlank(?object) AS ?hasBlank)
  BIND ({{ only_if("?hasBlank", "?object") }} AS ?otherObject)
  BIND ({{ only_if("!?hasBlank", "?object") }} AS ?groundObject)
} ;
{% endfor %}
