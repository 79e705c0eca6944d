#+ summary: How alike the short values are that new pairs have in aligned fields. Any two are compared once.
{% from "_macros/linking.j2" import lookup with context %}
{% from "model.j2" import each_slice, to_compare with context %}
{% from "scores/likeness.j2" import likeness %}
{% from "scores/shared.j2" import both, values with context %}
{% call(pairs) each_slice(to_compare[0][1]) %}
INSERT { GRAPH {{ scratch.likenesses }} { ?both link:likeness ?likeness } }
WHERE {
  SELECT ({{ both }} AS ?both) ?likeness
  WHERE {
    {
      SELECT DISTINCT ?from ?one ?other
      WHERE { {{ values(pairs) }} FILTER(?one != ?other && STRLEN(?one) <= 40 && STRLEN(?other) <= 40) }
    }
    {{ lookup(scratch.profiles, "??from link:spread ?spread", few=false) }}
    {{ likeness() }}
    FILTER(?likeness > 1e-4)
  }
} ;
{% endcall %}
