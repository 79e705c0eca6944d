#+ summary: For each candidate and each match, which is a field of either side, add up the weights of the shared tokens.
{% from "_macros/linking.j2" import lookup with context %}
{% from "model.j2" import match_of %}
{% if round > 2 %}
DELETE { GRAPH {{ scratch.shared }} { ?pair ?match ?shared } }
WHERE { GRAPH {{ scratch.matches }} { ?match link:of "bonds" } GRAPH {{ scratch.shared }} { ?pair ?match ?shared } } ;
{% endif %}
{% for kind, pairs in [("words", scratch.new)] + [("bonds", scratch.candidates)] * (round > 1) %}
INSERT {
  GRAPH {{ scratch.shared }} { ?pair ?match ?shared }
  GRAPH {{ scratch.matches }} { ?match link:source ?from ; link:target ?to ; link:of "{{ kind }}" }
}
WHERE {
  {
    SELECT ?pair ?from ?to (SUM(?weight) AS ?shared)
    WHERE {
      {
        {
          GRAPH {{ pairs }} { ?left ?right ?pair }
          {{ lookup(scratch["source_" ~ kind], "?left ?from ?token") }}
          FILTER(BOUND(?token))
        }
        {{ lookup(scratch["target_" ~ kind], "?right ?to ??token") }}
        FILTER(BOUND(?to))
      }
      {{ lookup(scratch["weights_" ~ kind], "??token link:weight ?weight") }}
    }
    GROUP BY ?pair ?from ?to
  }
  BIND({{ match_of("?from", "?to") }} AS ?match)
} ;
{% endfor %}
