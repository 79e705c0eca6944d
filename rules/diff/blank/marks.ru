#+ summary: Find the marks that single out a shared blank node in its version.
# A node's look is the set of its outgoing triples, with all blank objects alike. A mark is a look, alone or with
# a triple from an IRI to the node. A patch finds the node again by it.
{% from "sides.j2" import sides with context %}
{% from "_macros/fingerprints.j2" import bag_hash, bag_member, hash_of, term_text %}

{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?node helper:look ?look } }
WHERE {
  SELECT ?node ({{ bag_hash() }} AS ?look)
  WHERE {
    {
      SELECT DISTINCT ?node ?trait
      WHERE {
        GRAPH {{ side.nodes }} { ?node helper:parents ?parents }
        OPTIONAL { GRAPH {{ side.blank }} { ?node ?property ?object } }
        BIND (COALESCE(CONCAT(STR(?property), " ", {{ term_text("?object") }}), "") AS ?trait)
      }
    }
    {{ bag_member("?trait") }}
  }
  GROUP BY ?node
} ;

INSERT { GRAPH {{ scratch.looks }} { ?node helper:look ?look } }
WHERE { GRAPH {{ side.nodes }} { ?node helper:parents ?parents FILTER (?parents > 1) ?node helper:look ?look } } ;
{% endfor %}

{% for side in sides %}
INSERT { GRAPH {{ side.nodes }} { ?holder helper:mark ?mark . ?mark helper:parent ?parent ; helper:via ?property } }
WHERE {
  {
    SELECT ?look ?parent ?property (SAMPLE(?node) AS ?holder)
    WHERE {
      { GRAPH {{ side.nodes }} { ?node helper:look ?look } }
      UNION
      {
        GRAPH {{ side.nodes }} { ?node helper:look ?look }
        GRAPH {{ side.blank }} { ?parent ?property ?node }
        FILTER (isIRI(?parent))
      }
    }
    GROUP BY ?look ?parent ?property
    HAVING (COUNT(*) = 1)
  }
  FILTER EXISTS { GRAPH {{ scratch.looks }} { ?shared helper:look ?look } }
  BIND ({{ hash_of("?look", 'COALESCE(STR(?parent), "")', 'COALESCE(STR(?property), "")') }} AS ?hash)
  BIND (IRI(CONCAT("urn:rulepack:node:", ?hash)) AS ?mark)
} ;
{% endfor %}
