#+ summary: List the numbers that a property has in several spellings, such as 5 and 5.0.
{% from "_macros/literals.j2" import list_spellings %}

{% call list_spellings(data, scratch.numbers) %}GRAPH {{ data }} { ?instance ?property ?term }{% endcall %}
