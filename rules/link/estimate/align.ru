#+ summary: Estimate from the seeds which fields align.
{% from "_macros/linking.j2" import has, larger, lookup, rounded, smaller with context %}
{% from "model.j2" import described, empty, ends, is_itself, is_of_this_round, name_of, of, plain_name with context %}
{% set matches = scratch.word_matches if round == 1 else scratch.bond_matches %}
{{ empty(scratch.tallies) }}
{% if round > 2 %}
DELETE { GRAPH {{ state.model }} { ?subject ?property ?object } }
WHERE {
  { GRAPH {{ state.fields }} { ?subject link:way ?way } } UNION { GRAPH {{ matches }} { ?subject link:source ?from } }
  {{ lookup(state.model, "?subject ?property ?object") }}
} ;
DELETE { GRAPH {{ scratch.affinities }} { ?from ?to ?affinity } }
WHERE { GRAPH {{ state.fields }} { ?from link:way ?way } GRAPH {{ scratch.affinities }} { ?from ?to ?affinity } } ;
{% endif %}
INSERT { GRAPH {{ scratch.tallies }} { ?field link:belief ?beliefs ; link:found ?found } }
WHERE {
  SELECT ?field (SUM(?belief) AS ?beliefs) (SUM(?belief * COALESCE(?share, 0e0)) AS ?found)
  WHERE {
    {% for side, end in ends %}
    {{ "UNION " if not loop.first else "" }}{
      GRAPH {{ scratch.seeds }} { ?left ?right ?pair }
      {{ lookup(scratch.beliefs, "?pair link:belief ?belief") }}
      {{ lookup(of(side, "masses"), end ~ " ?field ?mass", few=true) }}
      {{ lookup(scratch[side ~ "_found"], "?pair ??field ?share") }}
    }
    {% endfor %}
  }
  GROUP BY ?field
} ;

# Within one source a pair has no direction, so each seed counts for a match and for its mirror image.
INSERT {
  GRAPH {{ scratch.tallies }} { ?match link:source ?total ; link:target ?otherTotal ; link:links ?links }
  GRAPH {{ matches }} { ?match link:source ?from ; link:target ?to }
}
WHERE {
  {
    SELECT ?from ?to ({{ rounded("SUM(IF(?isMirrored, ?theirs, ?ours))") }} AS ?total)
      ({{ rounded("SUM(IF(?isMirrored, ?ours, ?theirs))") }} AS ?otherTotal) (SUM(IF(?isMirrored && ?one = ?other, 0, ?times)) AS ?links)
    WHERE {
      {
        GRAPH {{ scratch.seeds }} { ?left ?right ?pair }
        {{ lookup(scratch.beliefs, "?pair link:belief ?belief ; link:times ?times") }}
        {{ lookup(scratch.shared, "?pair ?seen ?shared") }}
        FILTER(BOUND(?seen) && ?belief > 1e-4 * ?times)
      }
      {{ lookup(matches, "??seen link:source ?one ; link:target ?other") }}
      {{ lookup(of("source", "masses"), "?left ??one ?mass", few=true) }}
      {{ lookup(of("target", "masses"), "?right ??other ?otherMass", few=true) }}
      BIND(?belief * {{ smaller("?shared / ?mass", "1e0") }} AS ?ours)
      BIND(?belief * {{ smaller("?shared / ?otherMass", "1e0") }} AS ?theirs)
      VALUES ?isMirrored { false {{ "true " if is_itself else "" }}}
      BIND(IF(?isMirrored, ?other, ?one) AS ?from)
      BIND(IF(?isMirrored, ?one, ?other) AS ?to)
    }
    GROUP BY ?from ?to
  }
  BIND({{ name_of("match", "?from", "?to") }} AS ?match)
} ;

{% for side in described %}
INSERT { GRAPH {{ scratch.tallies }} { ?field link:best ?best } }
WHERE {
  SELECT ?field (MAX(?total) AS ?best)
  WHERE { GRAPH {{ scratch.tallies }} { ?match link:{{ side }} ?total } {{ lookup(matches, "?match link:" ~ side ~ " ?field") }} }
  GROUP BY ?field
} ;
{% endfor %}

# Two fields are given as aligned if the alignment equates their properties, or if those have one name, or are the only ones.
INSERT { GRAPH {{ matches }} { ?match link:source ?from ; link:target ?to ; link:isGiven true } }
WHERE {
  {% for side, field in [("source", "from"), ("target", "to")] %}
  {
    SELECT ?{{ field }} ?key
    WHERE {
      GRAPH {{ scratch.profiles }} { ?{{ field }} link:prior ?prior }
      {{ lookup(state.fields, "?" ~ field ~ " link:side ?side ; link:property ?property ; link:depth ?depth") }}
      FILTER(?side = "{{ side if side in described else "source" }}" && {{ is_of_this_round("?" ~ field) }})
      OPTIONAL { GRAPH {{ state.fields }} { ?{{ field }} link:way|link:part ?part } }
      {{ lookup(scratch.aligned, "??property link:same ?same") if side == "source" else "" }}
      VALUES ?by { "name" "alignment" "default" }
      BIND(CONCAT(STR(?depth), COALESCE(?part, ""), " ", IF(?by = "name", {{ plain_name("?property") }},
        IF(?by = "alignment", STR({{ "?same" if side == "source" else "?property" }}), IF(EXISTS {
          GRAPH {{ scratch.profiles }} { ?another link:prior ?any } GRAPH {{ state.fields }} { ?another link:side ?side }
          FILTER(?another != ?{{ field }})
        }, ?nothing, "")))) AS ?key)
      FILTER(BOUND(?key))
    }
  }
  {% endfor %}
  BIND({{ name_of("match", "?from", "?to") }} AS ?match)
} ;

# A match is strong if it comes near the best match of either of its fields, so alignments may be many to one.
# Words in unaligned fields count half, and fully from an eighth of that best: some records then keep the value there.
INSERT {
  GRAPH {{ state.model }} { ?match link:source ?from ; link:target ?to ; link:overlap ?aligned ; link:links ?links }
  GRAPH {{ scratch.affinities }} { ?from ?to ?affinity }
  GRAPH {{ scratch.aligned_fields }} { ?from ?to {{ "?aligned" if round == 1 else "?nothing" }} }
}
WHERE {
  GRAPH {{ matches }} { ?match link:source ?from ; link:target ?to }
  BIND({{ has(matches, "?match link:isGiven true") }} AS ?isGiven)
  {{ lookup(scratch.tallies, "?match link:source ?total ; link:target ?otherTotal ; link:links ?links") }}
  {{ lookup(scratch.tallies, "?from link:best ?best ; link:belief ?beliefs") }}
  {{ lookup(scratch.tallies, "?to link:best ?otherBest ; link:belief ?otherBeliefs") }}
  BIND(IF(COALESCE(?total > 0, false), {{ larger("?total / ?best", "?otherTotal / ?otherBest") }}, 0e0) AS ?strength)
  BIND(IF(?strength > 0, {{ rounded(larger("?total / ?beliefs", "?otherTotal / ?otherBeliefs")) }}, 0e0) AS ?overlap)
  BIND(IF(?isGiven || (?strength >= 5e-1 && ?overlap > 1.5e-1), ?overlap, ?nothing) AS ?aligned)
  BIND(IF(BOUND(?aligned), 1e0, {{ rounded("5e-1 + " ~ smaller("4 * ?strength", "5e-1"), 64) }}) AS ?affinity)
} ;

INSERT { GRAPH {{ scratch.compared }} { ?from a link:Field . ?to a link:Field } }
WHERE { GRAPH {{ scratch.aligned_fields }} { ?from ?to ?overlap } }
