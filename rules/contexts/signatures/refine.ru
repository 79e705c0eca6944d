#+ summary: Hashes each visit with the bag of its children's hashes. It repeats until there are no more kinds than before.
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}

{% set earlier, later = scratch["hashes_" ~ (round + 1) % 2], scratch["hashes_" ~ round % 2] %}
DROP GRAPH {{ later }} ; DROP GRAPH {{ scratch.kinds }} ;

INSERT { GRAPH {{ later }} { ?visit w:hash ?hash } GRAPH {{ scratch.kinds }} { ?context w:kind ?hash } }
WHERE {
  {
    SELECT ?visit ({{ bag_hash() }} AS ?below) {
      GRAPH {{ scratch.links }} { ?visit ?side ?child }
      OPTIONAL { GRAPH {{ earlier }} { ?child w:hash ?refined } }
      OPTIONAL { GRAPH {{ scratch.own }} { ?child w:own ?first } }
      {{ bag_member("STR(?side)", 'COALESCE(?refined, STR(?first), "")') }}
    }
    GROUP BY ?visit
  }
  FILTER BOUND(?visit)
  GRAPH {{ scratch.own }} { ?visit w:own ?own }
  GRAPH {{ scratch.visits }} { ?visit ?context ?node }
  BIND (CONCAT(STR(?own), " ", ?below) AS ?hash)
}
