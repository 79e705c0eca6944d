#+ summary: Two groups merge if each is the other's best, one of their pairs is likely, and they are alike as wholes.
#+   Others whose best they are may join.
{% from "_macros/linking.j2" import has, larger, lookup, smaller with context %}
{% from "model.j2" import empty, is_itself with context %}
{% from "groups/centroids.j2" import note_cosines, note_lengths with context %}
{% set as_wholes = is_itself and match != "all" %}
{% macro groups_of(pairs) %}
    GRAPH {{ pairs }} { ?left ?right ?strength }
    {{ lookup(scratch.groups, "?left link:group ?leftGroup") }}
    {{ lookup(scratch.groups, "?right link:group ?rightGroup") }}
    FILTER(?leftGroup != ?rightGroup)
    VALUES ?isForward { true false }
    BIND(IF(?isForward, ?leftGroup, ?rightGroup) AS ?group)
    BIND(IF(?isForward, ?rightGroup, ?leftGroup) AS ?other)
{% endmacro %}
{{ empty(scratch.barred, scratch.group_sizes, scratch.touching, scratch.contacts, scratch.likings, scratch.wanted, scratch.moves) }}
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
# It must reach two thirds of the threshold. Large groups have few scored pairs, so there it may fall to a fifth.
INSERT { GRAPH {{ scratch.touching }} { ?group ?other ?isSure } GRAPH {{ scratch.contacts }} { ?group ?other ?enough } }
WHERE {
  {
    SELECT ?group ?other (SUM(?strength) AS ?sum) (MAX(?strength) AS ?most) (COUNT(*) AS ?pairs)
    WHERE { {{ groups_of(scratch.between) }} }
    GROUP BY ?group ?other
  }
  {{ lookup(scratch.group_sizes, "??group link:size ?size") }}
  {{ lookup(scratch.group_sizes, "??other link:size ?otherSize") }}
  BIND(1e0 * ?size * ?otherSize AS ?all)
  BIND({{ smaller("?size", "?otherSize") }} AS ?fewest)
  BIND({{ "IF(?most > 1, ?most, ?sum / " ~ larger("?pairs", "?fewest") ~ ")" if as_wholes else "?most" }} AS ?average)
  BIND(?most > 1 || ?sum > {{ threshold }} * ?all AS ?isSure)
  BIND(IF(?most > {{ threshold }} && 15 * ?average > (3 + 7 * ?pairs / ?all) * {{ threshold }}
    && NOT {{ has(scratch.barred, "?group link:barred ?other") }}, ?average, ?nothing) AS ?enough)
} ;

{% if as_wholes %}
{{ note_lengths() if round == 1 else "" }}
{{ note_cosines(scratch.contacts) }}
# Pairs were scored because they are alike, so their average flatters two groups. Unless it settles the matter for all
# their pairs, the words must be over half as alike between the two as within the looser one.
INSERT { GRAPH {{ scratch.likings }} { ?group ?other ?liking } }
WHERE {
  GRAPH {{ scratch.contacts }} { ?group ?other ?average }
  {{ lookup(scratch.cosines, "?group ?other ?cosines") }}
  {% for each in ["?group", "?other"] %}
  {{ lookup(scratch.group_sizes, each ~ " link:size " ~ each ~ "Size") }}
  {{ lookup(scratch.cosines, each ~ " link:cosines " ~ each ~ "Own") }}
  BIND(IF({{ each }}Size > 1, COALESCE({{ each }}Own - {{ each }}Size, 0e0) / {{ each }}Size / ({{ each }}Size - 1), 0e0) AS {{ each }}Within)
  {% endfor %}
  BIND(COALESCE(?cosines, 0e0) / (?groupSize * ?otherSize) AS ?between)
  FILTER(?between >= 5.5e-1 * {{ smaller("?groupWithin", "?otherWithin") }} || {{ has(scratch.touching, "?group ?other true") }})
  BIND(IF(?average > 1, ?average, ?average / 2 + ?between) AS ?liking)
} ;

{% endif %}
INSERT { GRAPH {{ scratch.wanted }} { ?group link:wants ?best } }
WHERE {
  SELECT ?group (IRI(SUBSTR(MAX(CONCAT(STR(xsd:integer(1e9 + ROUND(?liking * 1e8))), ?key, STR(?other))), 43)) AS ?best)
  WHERE {
    GRAPH {{ scratch.likings if as_wholes else scratch.contacts }} { ?group ?other ?liking }
    {{ lookup(scratch.group_sizes, "?other link:key ?key") }}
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
  {% if as_wholes %}
  # So does one that would not merge with both, unless it is a single entity that was compared with only one of them.
  FILTER(?next = ?group || {{ has(scratch.likings, "?group ?next ?liking") }}
    || ({{ has(scratch.group_sizes, "?group link:size 1") }} && NOT {{ has(scratch.touching, "?group ?next ?isSure") }}))
  {% endif %}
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
