#+ summary: For the poor entities, also propose pairs by combinations of common words, and by parts of values.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import alone, described, is_itself, of with context %}
{% from "candidates/keep.j2" import keep_best with context %}
{% set most = [budget[0].most, alone] | min %}
{% for side in described %}
{% set words, poor, common, rarest = of(side, "words"), of(side, "poor"), of(side, "common"), of(side, "rarest") %}
INSERT { GRAPH {{ common }} { ?entity ?token ?pairs } }
WHERE {
  GRAPH {{ poor }} { ?entity link:rare ?rare }
  {{ lookup(words, "?entity ?field ?token", few=true) }}
  {{ lookup(scratch.word_weights, "??token link:pairs ?pairs") }}
  FILTER(?pairs > {{ most }})
} ;

INSERT { GRAPH {{ rarest }} { ?entity link:word ?token } }
WHERE {
  SELECT ?entity ?token
  WHERE { GRAPH {{ common }} { ?entity ?token ?pairs } {{ lookup(common, "?entity ?other ?otherPairs") }} }
  GROUP BY ?entity ?token
  HAVING (SUM(IF(?otherPairs < ?pairs || (?otherPairs = ?pairs && STR(?other) < STR(?token)), 1, 0)) < 5)
} ;

# It offers each two of its five rarest common words, and all of them together. With next to no rare word, it also offers
# the start and the end of each short value, of which one survives a typing error.
INSERT { GRAPH {{ of(side, "keys") }} { ?entity link:key ?key } }
WHERE {
  {
    GRAPH {{ rarest }} { ?entity link:word ?token }
    {{ lookup(rarest, "?entity link:word ?other") }}
    FILTER(STR(?token) < STR(?other))
    BIND(SUBSTR(MD5(CONCAT(STR(?token), STR(?other))), 1, 14) AS ?key)
  } UNION {
    # The sum is kept as text, because TDB2 before Jena 6 does not find a decimal again that has no fraction.
    SELECT ?entity (CONCAT("all ", STR(SUM(xsd:decimal(SUBSTR(REPLACE(MD5(STR(?token)), "[a-f]", "1"), 1, 14))))) AS ?key)
    WHERE { GRAPH {{ common }} { ?entity ?token ?pairs } }
    GROUP BY ?entity
  } UNION {
    {
      { GRAPH {{ poor }} { ?entity link:rare ?rare } FILTER(?rare + 0 < 2) }
      {{ lookup(of(side, "values"), "?entity ?field ?value", few=true) }}
      FILTER(REGEX(?value, "^[^0-9]{5,24}$"))
    }
    VALUES (?length ?isStart) { (3 true) (3 false) (5 true) (5 false) }
    BIND(LCASE(IF(?isStart, CONCAT("<", SUBSTR(?value, 1, ?length)), CONCAT(">", SUBSTR(?value, STRLEN(?value) + 1 - ?length)))) AS ?key)
  }
} ;
{% endfor %}

INSERT { GRAPH {{ scratch.combined }} { ?left ?right ?votes } }
WHERE {
  SELECT ?left ?right (SUM(1e0 + IF(STRSTARTS(?key, "all "), 10, 0)) AS ?votes)
  WHERE {
    {
      SELECT ?key
      WHERE {
        { SELECT ?key (COUNT(*) AS ?ours) WHERE { GRAPH {{ of("source", "keys") }} { ?left ?has ?key } } GROUP BY ?key }
        {{ lookup(of("target", "keys"), "?right link:key ?key") }}
        FILTER(BOUND(?right))
      }
      GROUP BY ?key
      HAVING (SUM(?ours) <= {{ 50 if is_itself else 25 }})
    }
    {{ lookup(of("source", "keys"), "?left link:key ?key") }}
    {{ lookup(of("target", "keys"), "?right link:key ?key") }}
    {{ "FILTER(STR(?left) < STR(?right))" if is_itself else "" }}
  }
  GROUP BY ?left ?right
} ;

{{ keep_best("GRAPH " ~ scratch.combined ~ " { ?left ?right ?votes }", scratch.most_combined) }}
# Where no rare word votes for either end, combinations choose the seeds.
INSERT { GRAPH {{ scratch.proposed_well }} { ?left ?right ?votes } }
WHERE {
  GRAPH {{ scratch.combined }} { ?left ?right ?votes }
  FILTER({{ has(scratch.candidates, "?left ?right ?pair") }}
    && NOT {{ has(scratch.most_votes, "?left link:best ?best") }} && NOT {{ has(scratch.most_votes, "?right link:best ?best") }})
}
