#+ summary: Breaks the conflicts of each profile in its context: all that leave no choice at once, or else the smallest in each way.
{% from "macros.j2" import place %}

DROP GRAPH {{ scratch.moves }} ; DROP GRAPH {{ scratch.live }} ;

INSERT { GRAPH {{ scratch.live }} { ?context w:holds ?path } }
WHERE {
  { SELECT DISTINCT ?context { GRAPH {{ scratch.open }} { ?profile w:at ?context } } }
  GRAPH {{ scratch.paths }} { ?path w:rank ?rank }
  FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:edge ?edge } FILTER NOT EXISTS { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } } }
} ;

INSERT { GRAPH {{ scratch.live }} { ?profile ?context ?least } }
WHERE {
  SELECT ?profile ?context (MIN(?rank) AS ?least) {
    GRAPH {{ scratch.open }} { ?profile w:at ?context }
    GRAPH {{ scratch.live }} { ?context w:holds ?path }
    FILTER EXISTS { GRAPH {{ scratch.profiles }} { ?profile w:conflict ?path } }
    GRAPH {{ scratch.paths }} { ?path w:rank ?rank }
  }
  GROUP BY ?profile ?context
} ;

INSERT { GRAPH {{ scratch.moves }} { ?move w:of ?profile ; w:from ?context ; w:drops ?edge } }
WHERE {
  GRAPH {{ scratch.open }} { ?profile w:at ?context }
  GRAPH {{ scratch.live }} { ?profile ?context ?least . ?context w:holds ?path }
  GRAPH {{ scratch.paths }} { ?path w:rank ?rank ; w:choices ?choices ; w:cut ?edge }
  FILTER ((?choices = 1 || ?rank = ?least) && EXISTS { GRAPH {{ scratch.profiles }} { ?profile w:conflict ?path } })
  BIND ({{ place("?profile", 'CONCAT(STR(?context), IF(?choices = 1, "", STR(?edge)))') }} AS ?move)
} ;

INSERT { GRAPH {{ scratch.profiles }} { ?profile w:candidate ?context } }
WHERE { GRAPH {{ scratch.open }} { ?profile w:at ?context } FILTER NOT EXISTS { GRAPH {{ scratch.live }} { ?profile ?context ?least } } }
