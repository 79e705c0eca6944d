#+ summary: Link every pair of each group, copies included. A pair that is not likely by itself takes its ends' weaker hold on the group.
{% from "_macros/linking.j2" import lookup, smaller with context %}
{% from "model.j2" import note_best with context %}
{% macro twin() %}
  {{ lookup(state.ids, "?one link:source ??member ; link:target ?memberTwin") }}
  {{ lookup(state.ids, "?other link:source ??fellow ; link:target ?fellowTwin") }}
  # Names only choose the direction of a pair.
  BIND(IF(isIRI(?one) && isIRI(?other), STR(?one) < STR(?other), STR(?memberTwin) < STR(?fellowTwin)) AS ?isForward)
  BIND(IF(?isForward, ?member, ?fellow) AS ?first)
  BIND(IF(?isForward, ?fellowTwin, ?memberTwin) AS ?second)
{% endmacro %}
{{ note_best(scratch.scores, scratch.holds) }}
INSERT { GRAPH {{ scratch.members }} { ?group ?original ?member } }
WHERE {
  { GRAPH {{ scratch.groups }} { ?original link:group ?group } BIND(?original AS ?member) }
  UNION { GRAPH {{ scratch.copies }} { ?member link:copies ?original } {{ lookup(scratch.groups, "?original link:group ?group") }} }
} ;

INSERT { GRAPH {{ scratch.matched }} { ?first ?second ?score } GRAPH {{ scratch.stand_ins }} { ?first ?second ?pair } }
WHERE {
  {
    GRAPH {{ scratch.members }} { ?group ?left ?member }
    {{ lookup(scratch.members, "?group ?right ?fellow") }}
    FILTER(STR(?left) < STR(?right) || (?left = ?right && STR(?member) < STR(?fellow)))
  }
  {{ lookup(scratch.scores, "?left ??right ?own") }}
  {{ lookup(scratch.candidates, "?left ??right ?pair") }}
  {{ lookup(scratch.holds, "?left link:best ?leftHold") }}
  {{ lookup(scratch.holds, "??right link:best ?rightHold") }}
  BIND(IF(COALESCE(?own > {{ threshold }}, false), ?own, COALESCE({{ smaller("?leftHold", "?rightHold") }}, 1e0)) AS ?score)
  {{ twin() }}
} ;

INSERT { GRAPH {{ scratch.all_scores }} { ?first ?second ?score } GRAPH {{ scratch.stand_ins }} { ?first ?second ?pair } }
WHERE {
  {
    GRAPH {{ scratch.scores }} { ?member ?fellow ?score }
    FILTER(?member != ?fellow)
  }
  {{ lookup(scratch.candidates, "?member ?fellow ?pair") }}
  {{ twin() }}
}
