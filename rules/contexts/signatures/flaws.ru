#+ summary: A bucket is flawed if its description leaves an edge unused, or holds a node that lacks an outgoing edge.

INSERT { GRAPH {{ scratch.meets }} { ?bucket w:uses ?edge } }
WHERE {
  GRAPH {{ scratch.meets }} { ?bucket w:meets ?visit }
  GRAPH {{ scratch.visits }} { ?visit ?context ?node }
  GRAPH {{ scratch.parts }} { ?node ?side ?part }
  GRAPH {{ scratch.edges }} { ?side w:edge ?edge }
} ;

INSERT { GRAPH {{ scratch.meets }} { ?bucket w:unused ?edge ; w:flawed true } }
WHERE {
  GRAPH {{ scratch.meets }} { ?bucket w:in ?context }
  GRAPH {{ scratch.contexts }} { ?context w:has ?edge }
  FILTER NOT EXISTS { GRAPH {{ scratch.meets }} { ?bucket w:uses ?edge } }
} ;

INSERT { GRAPH {{ scratch.meets }} { ?bucket w:flawed true } }
WHERE {
  GRAPH {{ scratch.meets }} { ?bucket w:meets ?visit }
  GRAPH {{ scratch.visits }} { ?visit ?context ?node }
  GRAPH {{ scratch.nodes }} { ?term w:node ?node ; w:class ?class }
  GRAPH {{ scratch.edges }} { ?side w:from ?class ; w:direction "out" ; w:edge ?edge }
  FILTER (EXISTS { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } } && NOT EXISTS { GRAPH {{ scratch.parts }} { ?node ?side ?part } })
}
