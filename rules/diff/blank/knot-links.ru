#+ summary: Link the blank nodes that are left: those in or above a cycle, or a shared node that no mark singles out.
{% from "sides.j2" import sides with context %}
{% from "_macros/groups.j2" import enrol %}

{% for side in sides %}
INSERT {
  GRAPH {{ side.nodes }} { ?node helper:colour0 "" }
  GRAPH {{ side.links }} { ?node helper:link ?node }
}
WHERE { GRAPH {{ side.nodes }} { ?node helper:parents ?parents FILTER NOT EXISTS { ?node helper:label ?label } } } ;

INSERT { GRAPH {{ side.links }} { ?node helper:link ?child } }
WHERE {
  GRAPH {{ side.nodes }} { ?node helper:colour0 "" }
  GRAPH {{ side.blank }} { ?node ?property ?child }
  FILTER EXISTS { GRAPH {{ side.nodes }} { ?child helper:colour0 "" } }
} ;
{{ enrol(side.links, side.nodes) }} ;
{% endfor %}
