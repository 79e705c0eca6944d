#+ summary: Merge the groups that new links join.
{% from "_macros/groups.j2" import merge %}

{{ merge(scratch.links, state.groups) }}
