#+ summary: A first seed is believed as far as its ends are alike, it leads its rivals, and what it shares is no chance.
#+   It counts for all those that it was drawn for.
{% from "_macros/arithmetic.j2" import log_ratio, logistic %}
{% from "_macros/linking.j2" import has, lookup, rounded with context %}
{% from "model.j2" import ends, exclusive, of with context %}
INSERT { GRAPH {{ scratch.beliefs }} { ?pair link:belief ?belief } }
WHERE {
  { SELECT (1e0 * ?entities AS ?chances) (2e-1 AS ?links) WHERE { GRAPH {{ scratch.rounds }} { link:run link:entities ?entities } } }
  {{ log_ratio("?links", "?chances", "prior") }}
  {
    SELECT ?pair (SUM(?sourceFound) / SUM(?sourceWeight) * SUM(?targetFound) / SUM(?targetWeight) AS ?square)
      (SUM(?share * ?mass) / 2 AS ?information) (MAX(?isAccepted) AS ?accepted)
    WHERE {
      {% for side, end in ends %}
      {{ "UNION " if not loop.first else "" }}{
        GRAPH {{ scratch.seeds }} { ?left ?right ?pair }
        BIND(IF({{ has(scratch.accepted_pairs, "?left ?right true") if decisions else "false" }}, 1, 0) AS ?isAccepted)
        {{ lookup(of(side, "masses"), end ~ " ?field ?mass", few=true) }}
        {{ lookup(scratch[side ~ "_found"], "?pair ??field ?some") }}
        {{ lookup(scratch.profiles, "??field link:prior ?weight") }}
        BIND(COALESCE(?some, 0e0) AS ?share)
        {% for each, _ in ends %}
        BIND({{ "?weight" if each == side else "0e0" }} AS ?{{ each }}Weight)
        BIND(?{{ each }}Weight * ?share AS ?{{ each }}Found)
        {% endfor %}
      }
      {% endfor %}
    }
    GROUP BY ?pair
  }
  {{ lookup(scratch.beliefs, "?pair link:lead ?lead ; link:times ?times") }}
  BIND(?prior + ?information AS ?odds)
  {{ logistic("?odds", "isNoChance") }}
  BIND(?times * {{ rounded("IF(?accepted = 1, 1e0, ?isNoChance * ?square * ?square * " ~ ("?lead * ?lead" if exclusive else "?square") ~ ")", 65536) }} AS ?belief)
}
