{% from "_macros/groups.j2" import merge %}
{{ merge(scratch.links, state.groups) }}
