#+ summary: Number the cells of each list by pointer jumping, which doubles the numbered part with each step.
{% from "sides.j2" import sides, stride with context %}

{% for step in range((round - 1) * stride, round * stride) %}
{% for side in sides %}
INSERT { GRAPH {{ side.cells }} { ?later helper:head ?head ; helper:position ?further } }
WHERE {
  GRAPH {{ side.cells }} { ?cell helper:head ?head ; helper:jump{{ 2 ** step }} ?later ; helper:position ?position }
  BIND (?position + {{ 2 ** step }} AS ?further)
} ;

INSERT { GRAPH {{ side.cells }} { ?cell helper:jump{{ 2 ** (step + 1) }} ?later } }
WHERE { GRAPH {{ side.cells }} { ?cell helper:jump{{ 2 ** step }} ?between . ?between helper:jump{{ 2 ** step }} ?later } } ;
{% endfor %}
{% endfor %}
