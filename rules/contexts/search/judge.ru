#+ summary: A pair in one sound bucket is identical. For the others: drop the unused edges, or else each hard edge in turn.
{% from "macros.j2" import place %}

DROP GRAPH {{ scratch.moves }} ; DROP GRAPH {{ scratch.failed }} ;

INSERT { GRAPH {{ scratch.found }} { ?one ?identical ?other } GRAPH {{ scratch.failed }} { ?one ?owner ?other } }
WHERE {
  GRAPH {{ scratch.open }} { ?one ?context ?other }
  BIND ({{ place("?context", "?one") }} AS ?visit)
  BIND ({{ place("?context", "?other") }} AS ?other_visit)
  GRAPH {{ scratch.own }} { ?visit w:bucket ?bucket }
  GRAPH {{ scratch.own }} { ?other_visit w:bucket ?other_bucket }
  BIND (?bucket = ?other_bucket && NOT EXISTS { GRAPH {{ scratch.meets }} { ?bucket w:flawed true } } AS ?is_identical)
  BIND (IF(?is_identical, ?context, ?neverBound) AS ?identical)
  BIND (IF(?is_identical, ?neverBound,
    IF(?bucket = ?other_bucket && EXISTS { GRAPH {{ scratch.meets }} { ?bucket w:unused ?edge } }, ?bucket, ?context)) AS ?owner)
} ;

INSERT { GRAPH {{ scratch.moves }} { ?bucket w:of ?bucket ; w:from ?context ; w:drops ?edge } }
WHERE { GRAPH {{ scratch.meets }} { ?bucket w:unused ?edge ; w:in ?context } FILTER EXISTS { GRAPH {{ scratch.failed }} { ?one ?bucket ?other } } } ;

INSERT { GRAPH {{ scratch.moves }} { ?move w:of ?context ; w:from ?context ; w:drops ?edge } }
WHERE {
  { SELECT DISTINCT ?context { GRAPH {{ scratch.failed }} { ?one ?context ?other } } }
  GRAPH {{ scratch.contexts }} { ?context w:has ?edge }
  GRAPH {{ scratch.edges }} { ?edge w:isHard true }
  FILTER NOT EXISTS { GRAPH {{ scratch.edges }} { ?edge w:carries ?carried . ?carried w:isHard true } GRAPH {{ scratch.contexts }} { ?context w:has ?carried } }
  BIND ({{ place("?context", "?edge") }} AS ?move)
}
