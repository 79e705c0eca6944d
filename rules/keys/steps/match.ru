#+ summary: Find the instances that share the values of a key.
{% from "parts.j2" import each_key with context %}
{% from "matching.j2" import all_holders, find with context %}

DROP SILENT GRAPH {{ scratch.found }} ;
DROP SILENT GRAPH {{ state.placeholders }} ;
{% call(key) each_key(parts) %}
{% call find(key, may_repeat=key[0].hasSubclasses) %}{{ all_holders(key) }}{% endcall %}
{% endcall %}
