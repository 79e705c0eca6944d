#+ summary: Walk down each changed piece, and place its nodes by their path from the top.
{% from "sides.j2" import sides, stride with context %}
{% from "_macros/fingerprints.j2" import hash_of %}

{% for depth in range((round - 1) * stride, round * stride) %}
{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?child helper:piece ?piece ; helper:place ?place ; helper:depth {{ depth + 1 }} } }
WHERE {
  GRAPH {{ side.nodes }} { ?node helper:depth {{ depth }} ; helper:piece ?piece ; helper:place ?above }
  GRAPH {{ side.blank }} { ?node ?property ?child }
  GRAPH {{ side.nodes }} { ?child helper:level ?level ; helper:label ?shape }
  BIND (IRI(CONCAT("urn:rulepack:place:", {{ hash_of("STR(?above)", "STR(?property)", "?shape") }})) AS ?place)
} ;
{% endfor %}
{% endfor %}
