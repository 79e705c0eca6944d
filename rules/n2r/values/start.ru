#+ summary: Equal values are fully similar under every measure. Other text is queued to be cut into pieces.
{% from "_macros/linking.j2" import has %}
{% from "values/measures.j2" import cut with context %}
INSERT { GRAPH {{ scratch.matching }} { ?from ?to ?match } }
WHERE { GRAPH {{ state.schema }} { ?match link:from ?from ; link:to ?to } } ;

INSERT { GRAPH {{ state.similar }} { ?one ?other 1e0 } }
WHERE {
  GRAPH {{ scratch.source_values }} { ?one link:text ?text }
  GRAPH {{ scratch.target_values }} { ?other link:text ?text }
  FILTER({{ cut("equal") }} < 1)
}
{% if similarity != "equal" %}
{% for side, end in [("source", "from"), ("target", "to")] %} ;

INSERT { GRAPH {{ scratch[side ~ "_uncut_1"] }} { ?value link:rest ?rest } }
WHERE {
  GRAPH {{ scratch[side ~ "_values"] }} { ?value link:sort "text" ; link:text ?text }
  FILTER EXISTS {
    GRAPH {{ scratch[side ~ "_values"] }} { ?value link:in ?slot }
    FILTER {{ has(state.schema, "?match link:" ~ end ~ " ?slot") }}
  }
  BIND({{ 'CONCAT(?text, " ")' if similarity == "token" else 'CONCAT("##", ?text, "##")' }} AS ?rest)
}
{% endfor %}
{% endif %}
