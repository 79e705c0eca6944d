#+ summary: List the numbers that a key's property has in several spellings, such as 5 and 5.0.
{% from "_macros/literals.j2" import list_spellings %}

{% set forward = parts | rejectattr("inverse") | unique(case_sensitive=true, attribute="property") | list %}
{% if forward %}
{% call list_spellings(data, state.numbers) %}
{% for part in forward %}
{
  GRAPH {{ added.data if part.wasPlain else data }} { ?instance {{ part.property }} ?term }
  BIND ({{ part.property }} AS ?property)
} {{ "" if loop.last else "UNION" }}
{% endfor %}
{% endcall %}
{% endif %}
