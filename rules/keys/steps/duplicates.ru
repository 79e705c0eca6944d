#+ summary: For a check, keep each match unless its instances are stated to be the same. Nothing is linked.
{% from "parts.j2" import leader_of with context %}
{% from "matching.j2" import keep with context %}

{% call keep() %}
{
  SELECT ?match
  WHERE { GRAPH {{ scratch.found }} { ?match key:holder ?holder } {{ leader_of("?holder", "?individual") }} }
  GROUP BY ?match
  HAVING (COUNT(DISTINCT ?individual) > 1)
}
{% endcall %}
