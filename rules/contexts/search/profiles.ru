#+ summary: Pairs that conflict on the same paths share a profile, and the search runs once for each profile.
{% from "macros.j2" import place %}

INSERT { GRAPH {{ scratch.roots }} { ?root w:touches ?sum } }
WHERE {
  SELECT ?root (SUM(COALESCE(?number, 0)) AS ?sum) {
    GRAPH {{ scratch.roots }} { ?root a w:Root }
    OPTIONAL { GRAPH {{ scratch.colours }} { ?root ?path ?colour } GRAPH {{ scratch.paths }} { ?path w:number ?number } }
  }
  GROUP BY ?root
} ;

# Only a colour that some instances share and others lack tells one pair from another.
INSERT { GRAPH {{ scratch.shared }} { ?shared w:member ?root ; w:number ?number } }
WHERE {
  { SELECT ?path ?colour (COUNT(*) AS ?size) { GRAPH {{ scratch.colours }} { ?any ?path ?colour } } GROUP BY ?path ?colour }
  GRAPH {{ state.facts }} { w:run w:instances ?instances }
  FILTER (1 < ?size && ?size < ?instances)
  GRAPH {{ scratch.paths }} { ?path w:number ?number }
  BIND ({{ place("?path", "?colour") }} AS ?shared)
  GRAPH {{ scratch.colours }} { ?root ?path ?colour }
} ;
INSERT { GRAPH {{ scratch.shared }} { w:all w:member ?root ; w:number 0 } } WHERE { GRAPH {{ scratch.roots }} { ?root a w:Root } } ;

INSERT { GRAPH {{ scratch.pairs }} { ?one ?profile ?other } }
WHERE {
  {
    SELECT ?one ?other (SUM(?number) AS ?agreed) {
      GRAPH {{ scratch.shared }} { ?shared w:number ?number ; w:member ?one, ?other }
      FILTER (STR(?one) < STR(?other))
    }
    GROUP BY ?one ?other
  }
  FILTER BOUND(?one)
  GRAPH {{ scratch.roots }} { ?one w:touches ?first . ?other w:touches ?second }
  BIND (IRI(CONCAT("urn:profile:", STR(?agreed), "-", STR(?first + ?second))) AS ?profile)
} ;

INSERT { GRAPH {{ scratch.profiles }} { ?profile w:one ?one ; w:other ?other } }
WHERE {
  SELECT ?profile ?one (SAMPLE(?partner) AS ?other) {
    { SELECT ?profile (SAMPLE(?first) AS ?one) { GRAPH {{ scratch.pairs }} { ?first ?profile ?second } } GROUP BY ?profile }
    GRAPH {{ scratch.pairs }} { ?one ?profile ?partner }
  }
  GROUP BY ?profile ?one
} ;

INSERT { GRAPH {{ scratch.profiles }} { ?profile w:conflict ?path } }
WHERE {
  { GRAPH {{ scratch.profiles }} { ?profile w:one ?root ; w:other ?partner } } UNION { GRAPH {{ scratch.profiles }} { ?profile w:other ?root ; w:one ?partner } }
  GRAPH {{ scratch.colours }} { ?root ?path ?colour }
  FILTER NOT EXISTS { GRAPH {{ scratch.colours }} { ?partner ?path ?colour } }
} ;

INSERT { GRAPH {{ scratch.open }} { ?profile w:at ?context } }
WHERE { GRAPH {{ scratch.moves }} { w:start w:to ?context } GRAPH {{ scratch.profiles }} { ?profile w:one ?one } }
