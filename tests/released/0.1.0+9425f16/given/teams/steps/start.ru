{% import "_macros/groups.j2" as groups %}
{% from "_macros/linking.j2" import copy %}
{{ copy(scratch.inferred, out) }} ;
INSERT { GRAPH {{ out }} { ?one ex:alias ?other } }
WHERE { GRAPH {{ scratch.same }} { ?one owl:sameAs ?other } } ;
INSERT { GRAPH {{ scratch.links }} { ?person helper:link ?boss } }
WHERE { GRAPH {{ data }} { ?person ex:manager ?boss } } ;
{{ groups.enrol(scratch.links, state.groups) }}
