#+ summary: Instances with one signature in a context share a bucket. One member will stand for each.
{% from "macros.j2" import place %}

# The last two rounds sort the visits alike, so either round's hashes will do.
INSERT { GRAPH {{ scratch.buckets }} { ?root ?context ?bucket } GRAPH {{ scratch.own }} { ?visit w:bucket ?bucket } }
WHERE {
  GRAPH {{ scratch.roots }} { ?root a w:Root }
  GRAPH {{ scratch.visits }} { ?visit ?context ?root }
  OPTIONAL { GRAPH {{ scratch.hashes_1 }} { ?visit w:hash ?hash } }
  OPTIONAL { GRAPH {{ scratch.own }} { ?visit w:own ?own } }
  BIND ({{ place("?context", 'COALESCE(?hash, ?own, "")') }} AS ?bucket)
} ;

INSERT { GRAPH {{ scratch.meets }} { ?bucket w:in ?context ; w:first ?root ; w:meets ?visit } }
WHERE {
  {
    SELECT ?context ?bucket (MIN(STR(?member)) AS ?name) { GRAPH {{ scratch.buckets }} { ?member ?context ?bucket } }
    GROUP BY ?context ?bucket
    HAVING (COUNT(*) > 1)
  }
  BIND (IRI(?name) AS ?root)
  BIND ({{ place("?context", "?root") }} AS ?visit)
}
