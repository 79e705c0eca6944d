#+ summary: Name each key by its content, so that one declared twice is one, and find the classes that it covers.
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}
{% from "_macros/instances.j2" import down_to_subclass %}

INSERT { GRAPH {{ scratch.declared }} { ?declared key:key ?key } }
WHERE {
  {
    SELECT ?declared ?class ({{ bag_hash() }} AS ?hash)
    WHERE {
      GRAPH {{ scratch.declared }} { ?declared key:class ?class ; ?role ?property }
      FILTER (?role IN (key:property, key:inverse))
      {{ bag_member("STR(?role)", "STR(?property)", 'IF(isBlank(?class), "", STR(?class))') }}
    }
    GROUP BY ?declared ?class
  }
  FILTER NOT EXISTS { GRAPH {{ scratch.declared }} { ?declared helper:fault ?fault } }
  BIND (IRI(CONCAT("urn:rulepack:key:", IF(isBlank(?class), STRUUID(), ?hash))) AS ?key)
} ;

INSERT { GRAPH {{ state.catalog }} { ?key key:class ?class ; key:covers ?class ; ?role ?property } }
WHERE {
  GRAPH {{ scratch.declared }} { ?declared key:key ?key ; key:class ?class ; ?role ?property }
  FILTER (?role IN (key:property, key:inverse))
} ;

INSERT { GRAPH {{ state.catalog }} { ?key key:covers ?subclass } }
WHERE {
  GRAPH {{ state.catalog }} { ?key key:class ?class FILTER (?class != owl:Thing) }
  GRAPH {{ data }} { ?class {{ down_to_subclass }} ?subclass }
}
