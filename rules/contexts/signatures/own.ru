#+ summary: A visit's own signature is the sum of its node's parts in the context.

INSERT { GRAPH {{ scratch.own }} { ?visit w:own ?sum } }
WHERE {
  SELECT ?visit (SUM(?part) AS ?sum) {
    GRAPH {{ scratch.visits }} { ?visit ?context ?node }
    GRAPH {{ scratch.parts }} { ?node ?side ?part }
    GRAPH {{ scratch.edges }} { ?side w:edge ?edge }
    FILTER EXISTS { GRAPH {{ scratch.contexts }} { ?context w:has ?edge } }
  }
  GROUP BY ?visit
}
