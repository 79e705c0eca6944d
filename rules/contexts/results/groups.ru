#+ summary: In the given context, each member of a sound bucket is linked to its first.

INSERT { GRAPH {{ scratch.found }} { ?first ?context ?member } }
WHERE {
  GRAPH {{ scratch.meets }} { ?bucket w:first ?first ; w:in ?context }
  FILTER NOT EXISTS { GRAPH {{ scratch.meets }} { ?bucket w:flawed true } }
  GRAPH {{ scratch.buckets }} { ?member ?context ?bucket }
  FILTER (?member != ?first)
}
