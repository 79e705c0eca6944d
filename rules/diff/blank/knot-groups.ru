#+ summary: Group those nodes into knots, each of which compares as a whole.
{% from "sides.j2" import sides with context %}
{% from "_macros/groups.j2" import merge %}

{% for side in sides %}
{{ merge(side.links, side.nodes) }} ;
{% endfor %}
