#+ summary: For each pair and each match, which is a field of either side, add up the weights of the tokens that both have.
{% from "_macros/linking.j2" import lookup with context %}
{% from "model.j2" import empty, name_of, of, to_compare with context %}
{% for sort, pairs in to_compare %}
{{ empty(scratch[sort ~ "s_shared"]) }}
INSERT {
  GRAPH {{ scratch[sort ~ "s_shared"] }} { ?pair ?match ?shared }
  GRAPH {{ scratch[sort ~ "_matches"] }} { ?match link:source ?from ; link:target ?to }
}
WHERE {
  {
    SELECT ?pair ?from ?to (SUM(?weight) AS ?shared)
    WHERE {
      {
        {
          GRAPH {{ pairs }} { ?left ?right ?pair }
          {{ lookup(of("source", sort ~ "s"), "?left ?from ?token") }}
          FILTER(BOUND(?token))
        }
        {{ lookup(of("target", sort ~ "s"), "?right ?to ??token") }}
        FILTER(BOUND(?to))
      }
      {{ lookup(scratch[sort ~ "_weights"], "??token link:weight ?weight") }}
    }
    GROUP BY ?pair ?from ?to
  }
  BIND({{ name_of("match", "?from", "?to") }} AS ?match)
} ;
{% endfor %}
