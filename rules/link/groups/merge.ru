#+ summary: Two groups merge if each is the other's best, one of their pairs is likely, and their average is not far below.
#+   Others whose best they are join.
{% from "_macros/linking.j2" import has, lookup, rounded, smaller with context %}
{% from "model.j2" import empty, is_itself with context %}
{% macro groups_of(pairs) %}
    GRAPH {{ pairs }} { ?left ?right ?strength }
    {{ lookup(scratch.groups, "?left link:group ?leftGroup") }}
    {{ lookup(scratch.groups, "?right link:group ?rightGroup") }}
    FILTER(?leftGroup != ?rightGroup)
    VALUES ?isForward { true false }
    BIND(IF(?isForward, ?leftGroup, ?rightGroup) AS ?group)
    BIND(IF(?isForward, ?rightGroup, ?leftGroup) AS ?other)
{% endmacro %}
{{ empty(scratch.barred, scratch.group_sizes, scratch.wanted, scratch.moves) }}
INSERT { GRAPH {{ scratch.barred }} { ?group link:barred ?other } }
WHERE { {{ groups_of(scratch.rejected_pairs if is_itself else scratch.apart) }} } ;

# A group's key breaks ties by its values, before its name does.
INSERT { GRAPH {{ scratch.group_sizes }} { ?group link:size ?size ; link:key ?key } }
WHERE {
  SELECT ?group (COUNT(*) AS ?size) (MD5(MIN(COALESCE(?signature, ""))) AS ?key)
  WHERE { GRAPH {{ scratch.groups }} { ?member link:group ?group } {{ lookup(scratch.signatures, "?member link:signature ?signature") }} }
  GROUP BY ?group
} ;

# The average is over at least as many pairs as the smaller group has members, so that one pair cannot join two crowds.
INSERT { GRAPH {{ scratch.wanted }} { ?group link:wants ?best } }
WHERE {
  SELECT ?group (IRI(SUBSTR(MAX(CONCAT(STR(xsd:integer(1e9 + ROUND(?average * 1e8))), ?key, STR(?other))), 43)) AS ?best)
  WHERE {
    {
      SELECT ?group ?other (SUM(?strength) AS ?sum) (MAX(?strength) AS ?most) (COUNT(*) AS ?pairs)
      WHERE { {{ groups_of(scratch.between) }} }
      GROUP BY ?group ?other
    }
    {{ lookup(scratch.group_sizes, "??group link:size ?size") }}
    {{ lookup(scratch.group_sizes, "??other link:size ?otherSize ; link:key ?key") }}
    BIND({{ smaller("?size", "?otherSize") }} AS ?fewest)
    BIND({{ "?most" if match == "all" or not is_itself else "IF(?most > 1, ?most, ?sum / IF(?pairs > ?fewest, ?pairs, ?fewest))" }} AS ?average)
    FILTER(?most > {{ threshold }} && 3 * ?average > 2 * {{ threshold }} && NOT {{ has(scratch.barred, "?group link:barred ?other") }})
  }
  GROUP BY ?group
} ;

# A group that is barred from any other waits for its own turn, since two that join at once are not checked against each other.
INSERT { GRAPH {{ scratch.moves }} { ?group link:joins ?root } }
WHERE {
  GRAPH {{ scratch.wanted }} { ?group link:wants ?best }
  {{ lookup(scratch.wanted, "?best link:wants ?next") }}
  {{ lookup(scratch.wanted, "??next link:wants ?back") }}
  FILTER(?back = ?best && (?next = ?group || NOT {{ has(scratch.barred, "?group link:barred ?any") }}))
  BIND(IF(STR(?best) < STR(?next), ?best, ?next) AS ?root)
  FILTER(?root != ?group)
} ;

DELETE { GRAPH {{ scratch.groups }} { ?member link:group ?group } }
INSERT { GRAPH {{ scratch.groups }} { ?member link:group ?root } }
WHERE { GRAPH {{ scratch.moves }} { ?group link:joins ?root } {{ lookup(scratch.groups, "?member link:group ?group") }} } ;

DELETE { GRAPH {{ scratch.between }} { ?left ?right ?strength } }
WHERE {
  GRAPH {{ scratch.between }} { ?left ?right ?strength }
  {{ lookup(scratch.groups, "?left link:group ?leftGroup") }}
  {{ lookup(scratch.groups, "?right link:group ?rightGroup") }}
  FILTER(?leftGroup = ?rightGroup)
}
