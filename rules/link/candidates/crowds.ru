#+ summary: Many copies of one thing make its words common. So each entity is also proposed to one holder of each of its common words.
#+   That holder has the least signature, and so tends to be the same for all the words of one crowd.
{% from "_macros/linking.j2" import lookup with context %}
{% from "candidates/keep.j2" import keep_best with context %}
{% set holders %}
    { SELECT ?token ?weight WHERE {
      GRAPH {{ scratch.word_weights }} { ?token link:pairs ?pairs ; link:weight ?weight }
      FILTER(?pairs > {{ budget[0].most }} && ?weight > 1.5e0)
    } }
    {{ lookup(scratch.source_words, "?entity ?field ?token") }}
{% endset %}
INSERT { GRAPH {{ scratch.hubs }} { ?token link:hub ?hub } }
WHERE {
  SELECT ?token (IRI(STRAFTER(MIN(CONCAT(MD5(COALESCE(?signature, "")), " ", STR(?entity))), " ")) AS ?hub)
  WHERE { {{ holders }} {{ lookup(scratch.signatures, "??entity link:signature ?signature") }} }
  GROUP BY ?token
} ;

INSERT { GRAPH {{ scratch.crowded }} { ?left ?right ?votes } }
WHERE {
  {
    SELECT ?entity ?hub (SUM(?weight) AS ?votes)
    WHERE { {{ holders }} {{ lookup(scratch.hubs, "?token link:hub ?hub") }} FILTER(?entity != ?hub) }
    GROUP BY ?entity ?hub
    HAVING (SUM(?weight) > 8)
  }
  BIND(IF(STR(?entity) < STR(?hub), ?entity, ?hub) AS ?left)
  BIND(IF(STR(?entity) < STR(?hub), ?hub, ?entity) AS ?right)
} ;

{{ keep_best("GRAPH " ~ scratch.crowded ~ " { ?left ?right ?votes }", scratch.most_crowded) }}
