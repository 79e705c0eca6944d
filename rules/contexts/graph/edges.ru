#+ summary: The edges that the data uses. Each has a side for each direction in which it may be followed.
{% from "macros.j2" import matches, name_edge, number, statements %}

{% set side = "?side w:edge ?edge ; w:from ?from ; w:property ?property ; w:direction ?direction ; w:to ?to" %}

INSERT { GRAPH {{ scratch.edges }} { ?edge ctx:domain ?domain ; ctx:property ?property ; ctx:range ?range } }
WHERE {
  { SELECT DISTINCT ?domain ?property ?range { {{ statements(data, scratch.nodes, edge) | indent(2) }} } }
  {{ name_edge() }}
} ;

INSERT { GRAPH {{ scratch.edges }} { {{ side }} } }
WHERE {
  GRAPH {{ scratch.edges }} { ?edge ctx:domain ?domain ; ctx:property ?property ; ctx:range ?range }
  VALUES ?direction { "out" "in" }
  FILTER (?direction = "out" || ?range != rdfs:Literal)
  BIND (IRI(CONCAT(STR(?edge), ":", ?direction)) AS ?side)
  BIND (IF(?direction = "out", ?domain, ?range) AS ?from)
  BIND (IF(?direction = "out", ?range, ?domain) AS ?to)
} ;

INSERT { GRAPH {{ scratch.edges }} { ?side w:unwanted true } }
WHERE {
  GRAPH {{ scratch.edges }} { {{ side }} }
  FILTER (false{% for words in unwanted %} || {{ matches(words) }}{% endfor %}
    {{- " || ?direction = 'out' && ?property = " ~ predict if predict else "" }})
} ;

# The sides that the user asked for by name.
INSERT { GRAPH {{ scratch.edges }} { ?side w:named true } }
WHERE {
  GRAPH {{ scratch.edges }} { {{ side }} }
  FILTER (false{% for words in edge %} || {{ matches(words) }}{% endfor %})
} ;

# rdf:type is an edge where some type belongs to only part of a class's instances, or where it is asked for.
INSERT { GRAPH {{ scratch.edges }} { ?class w:hasMixedTypes true } }
WHERE {
  {
    SELECT ?class ?type (COUNT(*) AS ?some) { GRAPH {{ scratch.nodes }} { ?term w:class ?class } GRAPH {{ data }} { ?term a ?type } }
    GROUP BY ?class ?type
  }
  { SELECT ?class (COUNT(*) AS ?all) { GRAPH {{ scratch.nodes }} { ?term w:class ?class } } GROUP BY ?class }
  FILTER (?some < ?all && EXISTS { GRAPH {{ scratch.classes }} { ?type a w:Class } })
} ;

INSERT { GRAPH {{ scratch.edges }} { ?side w:unwanted true } }
WHERE {
  GRAPH {{ scratch.edges }} { {{ side }} ; w:property rdf:type }
  FILTER (!(false{% for words in edge + necessary %} || {{ matches(words) }}{% endfor %}))
  FILTER NOT EXISTS { GRAPH {{ scratch.edges }} { ?from w:hasMixedTypes true } }
} ;

DELETE { GRAPH {{ scratch.edges }} { ?side ?any ?thing } }
WHERE {
  GRAPH {{ scratch.edges }} { ?side w:edge ?edge ; w:direction ?direction }
  BIND (IRI(CONCAT(STR(?edge), ":out")) AS ?forward)
  BIND (EXISTS { GRAPH {{ scratch.edges }} { ?side w:named true } } AS ?is_named)
  BIND ({{ "EXISTS { GRAPH " ~ scratch.edges ~ " { ?forward w:named true } }" if edge else "true" }} AS ?is_chosen)
  FILTER (!(?is_named || ?is_chosen && (?direction = "out" || {{ direction == "both" }}))
    || EXISTS { GRAPH {{ scratch.edges }} { ?side w:unwanted true } } || EXISTS { GRAPH {{ scratch.edges }} { ?forward w:unwanted true } })
  GRAPH {{ scratch.edges }} { ?side ?any ?thing }
} ;

INSERT { GRAPH {{ scratch.edges }} { w:start w:leads {{ class }} . ?from w:leads ?to } }
WHERE { GRAPH {{ scratch.edges }} { ?side w:from ?from ; w:to ?to } } ;
INSERT { GRAPH {{ scratch.edges }} { ?class a w:Reached } } WHERE { GRAPH {{ scratch.edges }} { w:start w:leads+ ?class } } ;

DELETE { GRAPH {{ scratch.edges }} { ?side ?any ?thing } }
WHERE { GRAPH {{ scratch.edges }} { ?side w:from ?from ; ?any ?thing } FILTER NOT EXISTS { GRAPH {{ scratch.edges }} { ?from a w:Reached } } } ;

INSERT { GRAPH {{ scratch.edges }} { ?edge ctx:direction ?direction ; w:number ?number } }
WHERE {
  { SELECT ?edge (IF(COUNT(*) = 2, "both", SAMPLE(?one)) AS ?direction) { GRAPH {{ scratch.edges }} { ?side w:edge ?edge ; w:direction ?one } } GROUP BY ?edge }
  {{ number("CONCAT(STR(?edge), ?direction)", "?number") | indent(2) }}
}
