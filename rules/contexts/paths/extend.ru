#+ summary: Paths one side longer, and each instance's colour on them. Two colours on a path are a conflict in any context that holds it.
{% from "macros.j2" import number %}

# Going back is worthwhile only where it can lead to other nodes.
INSERT { GRAPH {{ scratch.paths }} {
  ?longer w:depth {{ round }} ; w:after ?path ; w:last ?side ; w:class ?to ; w:side ?side, ?earlier ; w:number ?number ; w:text ?longer_text
} }
WHERE {
  GRAPH {{ scratch.paths }} { ?path w:depth {{ round - 1 }} ; w:class ?from ; w:text ?text }
  FILTER EXISTS { GRAPH {{ scratch.ends }} { ?root ?path ?node } }
  GRAPH {{ scratch.edges }} { ?side w:from ?from ; w:to ?to ; w:edge ?edge ; w:property ?property ; w:direction ?direction }
  FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:side ?side } }
  FILTER (EXISTS { GRAPH {{ scratch.edges }} { ?side w:forks true } }
    || NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:last ?last } GRAPH {{ scratch.edges }} { ?last w:edge ?edge } })
  {{ number("CONCAT(STR(?path), STR(?side))", "?number") | indent(2) }}
  BIND (IRI(CONCAT("urn:path:", STR(?number))) AS ?longer)
  BIND (CONCAT(?text, IF(?text = "", "", " / "), REPLACE(STR(?property), "^.*[#/:]", ""), IF(?direction = "in", "⁻¹", ""),
    IF(?to = rdfs:Literal, "", REPLACE(STR(?to), "^.*[#/:]([^#/:]+)$", " ($1)"))) AS ?longer_text)
  OPTIONAL { GRAPH {{ scratch.paths }} { ?path w:side ?earlier } }
} ;

INSERT { GRAPH {{ scratch.ends }} { ?root ?path ?child } }
WHERE {
  GRAPH {{ scratch.paths }} { ?path w:depth {{ round }} ; w:after ?shorter ; w:last ?side }
  FILTER NOT EXISTS { GRAPH {{ scratch.paths }} { ?path w:class rdfs:Literal } }
  GRAPH {{ scratch.ends }} { ?root ?shorter ?node }
  GRAPH {{ scratch.arcs }} { ?node ?side ?child }
} ;

# An instance with a node that lacks an outgoing edge gets a colour of its own, so that it agrees with no other.
INSERT { GRAPH {{ scratch.colours }} { ?root ?path ?colour } }
WHERE {
  {
    SELECT ?root ?path ?direction (SUM(DISTINCT ?known) AS ?sum) (MIN(?known) AS ?least) {
      GRAPH {{ scratch.paths }} { ?path w:depth {{ round }} ; w:after ?shorter ; w:last ?side }
      GRAPH {{ scratch.edges }} { ?side w:direction ?direction }
      GRAPH {{ scratch.ends }} { ?root ?shorter ?node }
      OPTIONAL { GRAPH {{ scratch.parts }} { ?node ?side ?part } }
      BIND (COALESCE(?part, -1) AS ?known)
    }
    GROUP BY ?root ?path ?direction
  }
  BIND (IF(?least = -1 && ?direction = "out", ?root, ?sum) AS ?colour)
}
