#+ summary: Merge linked resources into groups.
{% from "_macros/groups.j2" import merge %}

{{ merge(scratch.links, scratch.groups) }}
