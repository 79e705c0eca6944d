#+ summary: Write each changed triple as an rdf:Statement of every class that applies, named by a hash of its content.
{% from "sides.j2" import each_kind, judged, sides, text with context %}
{% from "_macros/fingerprints.j2" import hash_of, only_if %}

{% for side in sides %}
INSERT {
  GRAPH {{ out }} {
    ?change a rdf:Statement, ode:DataModification ; rdf:subject ?subject ; rdf:predicate ?property ;
      rdf:object ?object ;
      ode:has{{ side.word }}Instance ?oddSubject, ?oddObject .
    {% call(kind, condition, name) each_kind(side) %}?change a ?kind{{ name }} .{% endcall %}
  }
}
WHERE {
  {{ judged(side) }}
  {{ text(side, "?subject", "helper:id") }}
  {{ text(side, "?object", "helper:id") }}
  # One triple leads to a node of a tree, so that node's id names it, whichever of two twins is its parent.
  BIND (IF(isBlank(?object), EXISTS { GRAPH {{ side.nodes }} { ?object helper:level ?level } }, false) AS ?isBranch)
  BIND ({{ hash_of('IF(?isBranch, "", ?subjectText)', "STR(?property)", "?objectText") }} AS ?hash)
  BIND (IRI(CONCAT("urn:rulepack:change:", ?hash)) AS ?change)
  BIND ({{ only_if("?hasOddSubject", "?subject") }} AS ?oddSubject)
  BIND ({{ only_if("?hasOddObject", "?object") }} AS ?oddObject)
  {% call(kind, condition, name) each_kind(side) %}BIND ({{ only_if(condition, kind) }} AS ?kind{{ name }}){% endcall %}
} ;
{% endfor %}
