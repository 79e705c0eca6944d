#+ summary: The first confident links are those that beat every rival, unless they are far weaker than the others.
{% from "_macros/linking.j2" import rounded %}
{% from "model.j2" import rival with context %}
INSERT { GRAPH {{ scratch.confident }} { ?left ?right ?similarity } }
WHERE {
  GRAPH {{ scratch.eligible }} { ?left ?right ?similarity }
  {{ rival("?similarity", scratch.leaders) }}
  FILTER(?similarity > 1e-1 && ?similarity > 1.1e0 * ?rival)
} ;

DELETE { GRAPH {{ scratch.confident }} { ?left ?right ?similarity } }
WHERE {
  {
    SELECT ({{ rounded("4e-1 * SUM(?each * ?each) / SUM(?each)") }} AS ?least)
    WHERE { GRAPH {{ scratch.confident }} { ?one ?other ?each } }
  }
  GRAPH {{ scratch.confident }} { ?left ?right ?similarity }
  FILTER(?similarity < ?least)
}
