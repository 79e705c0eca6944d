#+ summary: Put back the links of the lists that were folded.
{% from "sides.j2" import far_cells, sides with context %}

{% for side in sides %}
DELETE { GRAPH {{ side.blank }} { ?head ?at ?cell } }
INSERT { GRAPH {{ side.blank }} { ?before rdf:rest ?cell } }
WHERE { {{ far_cells(side) }} } ;
{% endfor %}
