#+ summary: Takes from each draft the edges that no context within it could have: cut off, or against a constraint.
{% from "macros.j2" import place %}

{% set unmet = "FILTER NOT EXISTS { GRAPH %s { ?group w:member ?member } GRAPH %s { ?draft w:has ?member } }" % (scratch.edges, scratch.drafts) %}
DROP GRAPH {{ scratch.leads }} ;

INSERT { GRAPH {{ scratch.leads }} { w:start w:leads ?root } }
WHERE { GRAPH {{ scratch.drafts }} { ?draft a w:Draft } BIND ({{ place("?draft", class) }} AS ?root) } ;

INSERT { GRAPH {{ scratch.leads }} { ?start w:leads ?end } }
WHERE {
  GRAPH {{ scratch.drafts }} { ?draft w:has ?edge }
  GRAPH {{ scratch.edges }} { ?side w:edge ?edge ; w:from ?from ; w:to ?to }
  FILTER (?to != rdfs:Literal)
  BIND ({{ place("?draft", "?from") }} AS ?start)
  BIND ({{ place("?draft", "?to") }} AS ?end)
} ;

INSERT { GRAPH {{ scratch.leads }} { ?place a w:Reached } } WHERE { GRAPH {{ scratch.leads }} { w:start w:leads+ ?place } } ;

DELETE { GRAPH {{ scratch.drafts }} { ?draft w:has ?edge } }
WHERE {
  SELECT ?draft ?edge {
    GRAPH {{ scratch.drafts }} { ?draft w:has ?edge }
    GRAPH {{ scratch.edges }} { ?side w:edge ?edge ; w:from ?from }
    BIND ({{ place("?draft", "?from") }} AS ?place)
    BIND (IF(EXISTS { GRAPH {{ scratch.leads }} { ?place a w:Reached } }, 1, 0) AS ?reached)
  }
  GROUP BY ?draft ?edge
  HAVING (SUM(?reached) = 0)
}
{% if necessary or together %}
;
DELETE { GRAPH {{ scratch.drafts }} { ?draft w:has ?edge } }
WHERE {
  { GRAPH {{ scratch.edges }} { ?edge w:needs ?group } } UNION { GRAPH {{ scratch.edges }} { ?class w:needs ?group . ?side w:to ?class ; w:edge ?edge } }
  GRAPH {{ scratch.drafts }} { ?draft w:has ?edge }
  {{ unmet }}
} ;

# Every context reaches the target class, so a draft that fails one of its necessary properties holds none.
DELETE { GRAPH {{ scratch.drafts }} { ?draft ?any ?thing } }
INSERT { GRAPH {{ scratch.contexts }} { ?draft a w:Draft } }
WHERE {
  GRAPH {{ scratch.edges }} { {{ class }} w:needs ?group }
  GRAPH {{ scratch.drafts }} { ?draft a w:Draft ; ?any ?thing }
  {{ unmet }}
}
{% endif %}
