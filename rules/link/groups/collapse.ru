#+ summary: Of the entities that have one kind and the same values, keep one. Those that a person decided about stay.
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}
{% from "_macros/linking.j2" import has, lookup with context %}
INSERT { GRAPH {{ scratch.signatures }} { ?entity link:signature ?signature } }
WHERE {
  SELECT ?entity (CONCAT(STR(?kind), " ", {{ bag_hash() }}) AS ?signature)
  WHERE {
    {
      GRAPH {{ scratch.source_entities }} { ?entity link:kind ?kind }
      FILTER NOT {{ has(scratch.decided, "?entity a link:Decided") }}
    }
    {{ lookup(scratch.source_values, "?entity ?field ?value") }}
    FILTER(BOUND(?value))
    {{ bag_member("STR(?field)", "STR(?value)") }}
  }
  GROUP BY ?entity ?kind
} ;

INSERT { GRAPH {{ scratch.copies }} { ?copy link:copies ?original } }
WHERE {
  {
    SELECT ?signature (IRI(MIN(STR(?entity))) AS ?original)
    WHERE { GRAPH {{ scratch.signatures }} { ?entity link:signature ?signature } }
    GROUP BY ?signature
    HAVING (COUNT(*) > 1)
  }
  {{ lookup(scratch.signatures, "?copy link:signature ??signature") }}
  FILTER(?copy != ?original)
} ;

DELETE { GRAPH {{ scratch.source_values }} { ?copy ?field ?value } GRAPH {{ scratch.source_entities }} { ?copy link:kind ?kind } }
WHERE {
  GRAPH {{ scratch.copies }} { ?copy link:copies ?original }
  {{ lookup(scratch.source_entities, "?copy link:kind ?kind") }}
  {{ lookup(scratch.source_values, "?copy ?field ?value") }}
}
