#+ summary: Hang the far cells of each list from its head, by their positions, so that a long list is a shallow tree.
{% from "sides.j2" import far_cells, sides with context %}

{% for side in sides %}
DELETE { GRAPH {{ side.blank }} { ?before rdf:rest ?cell } }
INSERT { GRAPH {{ side.blank }} { ?head ?at ?cell } }
WHERE { {{ far_cells(side) }} } ;
{% endfor %}
