#+ summary: cDep, where each class counts as the most general class above it that has direct instances and is connected.
{% from "macros.j2" import is_class %}

INSERT { GRAPH {{ scratch.classes }} { ?class a w:Class ; w:under ?class } }
WHERE { { SELECT DISTINCT ?class { GRAPH {{ data }} { ?instance a ?class } } } FILTER {{ is_class("?class") }} } ;

INSERT { GRAPH {{ scratch.classes }} { ?class w:under ?superclass } }
WHERE {
  { SELECT DISTINCT ?superclass { { GRAPH {{ scratch.classes }} { ?superclass a w:Class } } UNION { BIND ({{ class }} AS ?superclass) } } }
  GRAPH {{ data }} { ?class rdfs:subClassOf+ ?superclass }
  FILTER EXISTS { GRAPH {{ scratch.classes }} { ?class a w:Class } }
} ;

INSERT { GRAPH {{ scratch.classes }} { ?one w:near ?other . ?other w:near ?one } }
WHERE {
  {
    SELECT DISTINCT ?one ?other {
      GRAPH {{ scratch.classes }} { ?one a w:Class }
      GRAPH {{ data }} { ?subject a ?one ; ?property ?object . ?object a ?other }
    }
  }
  FILTER EXISTS { GRAPH {{ scratch.classes }} { ?other a w:Class } }
} ;

INSERT { GRAPH {{ scratch.classes }} { w:start w:near ?class } } WHERE { GRAPH {{ scratch.classes }} { ?class w:under {{ class }} } } ;
INSERT { GRAPH {{ scratch.classes }} { ?class a w:Connected } } WHERE { GRAPH {{ scratch.classes }} { w:start w:near+ ?class } } ;

# The target class keeps its instances, whatever lies above it.
INSERT { GRAPH {{ scratch.classes }} { ?class w:countsAs ?general } }
WHERE {
  {
    SELECT ?class (MIN(STR(?top)) AS ?name) {
      GRAPH {{ scratch.classes }} { ?class w:under ?top }
      FILTER (?top = ?class || EXISTS { GRAPH {{ scratch.classes }} { ?top a w:Connected } })
      FILTER NOT EXISTS {
        GRAPH {{ scratch.classes }} { ?top w:under ?higher . ?higher a w:Connected }
        FILTER NOT EXISTS { GRAPH {{ scratch.classes }} { ?higher w:under ?top } }
      }
    }
    GROUP BY ?class
  }
  BIND (IF(EXISTS { GRAPH {{ scratch.classes }} { ?class w:under {{ class }} } }, {{ class }}, IRI(?name)) AS ?general)
}
