#+ summary: Find the matches of the reached instances, and count the placeholders again.
{% from "parts.j2" import best_part, each_key, has, list_all_spellings with context %}
{% from "matching.j2" import find, listed_holders with context %}

{% call(key) each_key(parts) %}
{% call(number) best_part(key) %}
INSERT { GRAPH {{ scratch.probes }} { {{ key[0].key }} helper:lists ?value } }
WHERE {
  {
    GRAPH {{ scratch.reached }} { ?instance helper:isReached true }
    GRAPH {{ data }} { {{ has(key[number - 1], "?instance", "?value") }} }
  }
  UNION
  { GRAPH {{ earlier.placeholders }} { ?match key:key {{ key[0].key }} ; key:value{{ number }} ?value } }
} ;
{{ list_all_spellings(key[number - 1], scratch.probes, key[0].key) }}
{% call find(key) %}{{ listed_holders(key, [number], scratch.probes, key[0].key, false) }}{% endcall %}
{% endcall %}
{% endcall %}
