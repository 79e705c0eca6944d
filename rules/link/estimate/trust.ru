#+ summary: A field is trusted as far as its tokens are found at the other end of a seed.
{% from "_macros/linking.j2" import has, lookup, rounded with context %}
{% from "model.j2" import exclusive, is_of_this_round with context %}
# A few imagined seeds find most of them, so that sources which share nothing do not teach the model to overlook the
# fields in which they differ.
# A short field that has a counterpart keeps more of its weight, as it may agree by closeness or tell lookalikes apart.
INSERT { GRAPH {{ state.model }} { ?field link:trust ?trust } }
WHERE {
  GRAPH {{ scratch.profiles }} { ?field link:prior ?prior ; link:filled ?filled }
  FILTER({{ is_of_this_round("?field") }})
  {{ lookup(scratch.tallies, "?field link:belief ?beliefs ; link:found ?found") }}
  BIND(1e-1 + {{ "1e-3" if exclusive else "5e-3" }} * ?filled AS ?imagined)
  BIND((COALESCE(?found, 0) + 8e-1 * ?imagined) / (COALESCE(?beliefs, 0) + ?imagined) AS ?share)
  BIND(IF({{ has(scratch.compared, "?field a link:Field") }} && {{ has(scratch.profiles, "?field link:isLong false") }}, 4e-1, 2e-1) AS ?least)
  BIND(?least + (1.2e0 - ?least) * ?share AS ?rate)
  BIND({{ rounded("?prior * ?rate * ?rate", 1024) }} AS ?trust)
}
