#+ summary: "Split each link's score among its properties: those of the weighted sum, or of the key that beat it."
{% from "_macros/linking.j2" import lookup, rounded with context %}
{% from "scores/equations.j2" import terms, totals with context %}
{% set previous = state["round_" ~ (last[0].rounds - 1)] %}
INSERT { GRAPH {{ scratch.winners }} {
  [] link:left ?left ; link:right ?right ; link:group ?group ;
    link:mapped ?mappedFactor ; link:attribute ?attributeFactor ; link:relation ?relationFactor
} }
WHERE {
  {{ totals(previous, "chosen") }}
  {{ lookup(state.chosen, "??left ??right ?score") }}
  FILTER(ABS(?total - ?score) < 1e-8)
} ;

INSERT { GRAPH {{ scratch.decisive }} { ?left ?right ?name } }
WHERE {
  SELECT ?left ?right (MIN(STR(?group)) AS ?name)
  WHERE { GRAPH {{ scratch.winners }} { ?winner link:left ?left ; link:right ?right ; link:group ?group } }
  GROUP BY ?left ?right
} ;

INSERT { GRAPH {{ state.evidence }} {
  [] link:left ?left ; link:right ?right ; link:match ?match ; link:role ?use ;
    link:sum ?sum ; link:values ?values ; link:share ?share
} }
WHERE {
  {{ terms(previous, "chosen") }}
  {{ lookup(scratch.decisive, "??left ??right ?name") }}
  FILTER(STR(?group) = ?name)
  {{ lookup(scratch.winners, "?winner link:left ??left ; link:right ??right ; link:group ??group ;
    link:mapped ?mappedFactor ; link:attribute ?attributeFactor ; link:relation ?relationFactor") }}
  BIND(IF(?group != link:sum, "key", IF(?role = "mapped", ?role, CONCAT("unmapped ", ?role))) AS ?use)
  BIND({{ rounded('?sum * IF(?role = "mapped", ?mappedFactor / ?values,
    ?weight * IF(?role = "attribute", ?attributeFactor, ?relationFactor))') }} AS ?share)
}
