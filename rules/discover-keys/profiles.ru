#+ summary: Count together the instances that fill the same properties, so that support never needs the instances again.
# GROUP_CONCAT may order one set in two ways. That only splits a profile in two.
{% from "sets.j2" import values with context %}

INSERT { GRAPH {{ scratch.profiles }} { [] key:class ?class ; helper:example ?example ; helper:instances ?instances } }
WHERE {
  SELECT ?class (SAMPLE(?instance) AS ?example) (COUNT(*) AS ?instances)
  WHERE {
    SELECT ?class ?instance (GROUP_CONCAT(DISTINCT STR(?property)) AS ?filled)
    WHERE { GRAPH {{ scratch.instances }} { ?instance a ?class } {{ values() }} }
    GROUP BY ?class ?instance
  }
  GROUP BY ?class ?filled
} ;

INSERT { GRAPH {{ scratch.profiles }} { ?profile helper:fills ?property } }
WHERE { GRAPH {{ scratch.profiles }} { ?profile helper:example ?instance } {{ values() }} }
