#+ summary: A visit is a node within a context. The first are those of the instances to compare.
{% from "macros.j2" import place %}

{% for name in ("visits", "fresh_1", "links", "own", "hashes_0", "hashes_1", "kinds", "buckets", "meets") %}
DROP GRAPH {{ scratch[name] }} ;
{% endfor %}

INSERT { GRAPH {{ scratch.visits }} { ?visit ?context ?root } GRAPH {{ scratch.fresh_1 }} { ?visit ?context ?root } }
WHERE {
{% if edge %}
  GRAPH {{ scratch.moves }} { w:start w:to ?context }
  GRAPH {{ scratch.roots }} { ?root a w:Root }
{% else %}
  { SELECT DISTINCT ?context ?root { { GRAPH {{ scratch.open }} { ?root ?context ?other } } UNION { GRAPH {{ scratch.open }} { ?other ?context ?root } } } }
{% endif %}
  BIND ({{ place("?context", "?root") }} AS ?visit)
}
