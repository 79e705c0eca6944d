#+ summary: Pairs that failed go on in smaller contexts, unless they have been there or are identical in a larger one.
{% from "macros.j2" import mark_order %}

DROP GRAPH {{ scratch.open }} ;

INSERT { GRAPH {{ scratch.open }} { ?one ?context ?other } GRAPH {{ scratch.retried }} { ?one ?context ?other } }
WHERE {
  GRAPH {{ scratch.moves }} { ?move w:of ?owner ; w:to ?context }
  GRAPH {{ scratch.failed }} { ?one ?owner ?other }
  FILTER NOT EXISTS { GRAPH {{ scratch.retried }} { ?one ?context ?other } }
} ;

{% set both = "GRAPH %s { ?one ?smaller ?other } GRAPH %s { ?one ?larger ?other }" % (scratch.open, scratch.found) %}
{{ mark_order(scratch.contexts, both) }} ;

DELETE { GRAPH {{ scratch.open }} { ?one ?smaller ?other } }
WHERE { {{ both }} FILTER (?larger = ?smaller || EXISTS { GRAPH {{ scratch.contexts }} { ?larger w:above ?smaller } }) }
