#+ summary: Each pair is to be tried in its profile's largest contexts without a conflict.
{% from "macros.j2" import mark_order %}

{{ mark_order(scratch.contexts, "GRAPH " ~ scratch.profiles ~ " { ?profile w:candidate ?larger, ?smaller }") }} ;

DELETE { GRAPH {{ scratch.profiles }} { ?profile w:candidate ?smaller } }
WHERE { GRAPH {{ scratch.profiles }} { ?profile w:candidate ?larger, ?smaller } FILTER EXISTS { GRAPH {{ scratch.contexts }} { ?larger w:above ?smaller } } } ;

# In a context whose edges all lead forwards and are not hard, the paths have told all, and no signature is needed.
{% for graph, test in ((scratch.open, "EXISTS"), (scratch.found, "NOT EXISTS")) %}
INSERT { GRAPH {{ graph }} { ?one ?context ?other } }
WHERE {
  {
    SELECT ?profile ?context {
      GRAPH {{ scratch.profiles }} { ?profile w:candidate ?context }
      FILTER {{ test }} {
        GRAPH {{ scratch.contexts }} { ?context w:has ?edge }
        GRAPH {{ scratch.edges }} { ?edge ctx:direction ?direction }
        FILTER (?direction != "out" || EXISTS { GRAPH {{ scratch.edges }} { ?edge w:isHard true } })
      }
    }
  }
  GRAPH {{ scratch.pairs }} { ?one ?profile ?other }
} {{ "" if loop.last else ";" }}
{% endfor %}
