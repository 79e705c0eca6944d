#+ summary: Take the open pairs that beat all their rivals, then close the pairs that those exclude. Ties stay unlinked.
{% from "_macros/linking.j2" import has %}
{% from "model.j2" import exclusive, note_best_two, rival with context %}
{% set open, left_open = scratch["open_" ~ round], scratch["open_" ~ (round + 1)] %}
{% macro is_free() -%}
true{% for end in exclusive %} && NOT {{ has(scratch.taken, end ~ " a link:Taken") }}{% endfor %}
{%- endmacro %}
{% if round == 1 %}
INSERT { GRAPH {{ scratch.taken }} { ?left a link:Taken . ?right a link:Taken } }
WHERE { GRAPH {{ scratch.accepted }} { ?left ?right true } } ;

# Most pairs have no rival above the threshold, and need no contest.
INSERT { GRAPH {{ scratch.matched }} { ?left ?right ?won } GRAPH {{ open }} { ?left ?right ?contested } }
WHERE {
  {
    GRAPH {{ scratch.scores }} { ?left ?right ?score }
    FILTER(?score > {{ threshold }})
    {% if decisions %}
    FILTER({{ is_free() }} && NOT {{ has(scratch.rejected, "?left ?right true") }})
    {% endif %}
  }
  BIND(false{% for end in exclusive %} || EXISTS {
    GRAPH {{ scratch.scores }} { {{ "?left ?another" if end == "?left" else "?another ?right" }} ?rival }
    FILTER(?rival + 0 > {{ threshold }} && ?another != {{ "?right" if end == "?left" else "?left" }})
  }{% endfor %} AS ?hasRival)
  BIND(IF(?hasRival, ?nothing, ?score) AS ?won)
  BIND(IF(?hasRival, ?score, ?nothing) AS ?contested)
} ;
{% endif %}
{% if exclusive %}
{{ note_best_two(open, scratch.leaders) }}

# Ties wait until no pair wins, as a win may break them. Then their ends are taken too: a worse partner is a guess.
{% for outcome, graph in [(">", scratch.matched), ("=", scratch.tied)] %}
INSERT {
  GRAPH {{ graph }} { ?left ?right ?score }
  GRAPH {{ scratch.taken }} { ?left a link:Taken . ?right a link:Taken . link:round{{ round }} a link:Taken }
}
WHERE {
  { FILTER NOT {{ has(scratch.taken, "link:round" ~ round ~ " a link:Taken") }} }
  {
    GRAPH {{ open }} { ?left ?right ?score }
    {{ rival("?score", scratch.leaders) }}
    FILTER(?score {{ outcome }} ?rival)
  }
} ;
{% endfor %}

INSERT { GRAPH {{ left_open }} { ?left ?right ?score } }
WHERE { GRAPH {{ open }} { ?left ?right ?score } FILTER({{ is_free() }}) }
{% endif %}
