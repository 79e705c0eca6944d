#+ summary: Each entity that has a likely duplicate starts as a group of its own. Accepted pairs are surer than any other.
{% from "_macros/linking.j2" import has, lookup with context %}
INSERT { GRAPH {{ scratch.groups }} { ?left link:group ?left . ?right link:group ?right } }
WHERE {
  { GRAPH {{ scratch.scores }} { ?left ?right ?score } FILTER(?score + 0 > {{ threshold }}) }
  UNION { GRAPH {{ scratch.accepted_pairs }} { ?left ?right true } }
} ;

INSERT { GRAPH {{ scratch.between }} { ?left ?right ?strength } }
WHERE {
  {
    GRAPH {{ scratch.scores }} { ?left ?right ?strength }
    FILTER(?left != ?right && {{ has(scratch.groups, "?left link:group ?left") }} && {{ has(scratch.groups, "?right link:group ?right") }}
      && NOT {{ has(scratch.accepted_pairs, "?left ?right true") }})
  } UNION { GRAPH {{ scratch.accepted_pairs }} { ?left ?right true } BIND(2e0 AS ?strength) }
}
