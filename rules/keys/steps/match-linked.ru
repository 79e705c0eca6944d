#+ summary: Find the instances whose values match now that more resources are linked.
{% from "parts.j2" import each_key with context %}
{% from "matching.j2" import find, listed_holders with context %}

{% call(key) each_key(parts | selectattr("key", "in", stirred | map(attribute="key") | list) | list) %}
{% call find(key, linked=true) %}
{{ listed_holders(key, range(1, key | length + 1), scratch.stirred, "helper:stirred", true) }}
{% endcall %}
{% endcall %}
