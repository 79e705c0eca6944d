#+ summary: Start from the stated links.
{% from "_macros/groups.j2" import enrol %}

INSERT { GRAPH {{ scratch.links }} { ?one helper:link ?other } }
WHERE { GRAPH {{ data }} { ?one owl:sameAs ?other } FILTER (!isLiteral(?other) && !sameTerm(?one, ?other)) } ;

{{ enrol(scratch.links, scratch.groups) }}
