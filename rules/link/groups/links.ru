#+ summary: Between two sources, let the links join their ends into groups, the accepted ones first, so that none closes a chain round a rejected pair.
{% from "_macros/linking.j2" import lookup with context %}
{# A decision may also be about two nodes of one side, or of neither. #}
{% for verdict, graph in [("accepted", scratch.between), ("rejected", scratch.apart)] %}
INSERT { GRAPH {{ graph }} { ?left ?right 2e0 } }
WHERE {
  GRAPH {{ state.decisions }} { ?decision link:verdict "{{ verdict }}" ; link:source ?one ; link:target ?other }
  {% for node in ["?one", "?other"] %}
  {{ lookup(state.ids, node ~ " link:source " ~ node ~ "Source", few=true) }}
  {{ lookup(state.ids, node ~ " link:target " ~ node ~ "Target", few=true) }}
  {% endfor %}
  BIND(COALESCE(?oneSource, ?oneTarget, ?one) AS ?left)
  BIND(COALESCE(?otherTarget, ?otherSource, ?other) AS ?right)
} ;
{% endfor %}

INSERT { GRAPH {{ scratch.between }} { ?left ?right ?score } }
WHERE { GRAPH {{ scratch.matched }} { ?left ?right ?score } } ;

INSERT { GRAPH {{ scratch.groups }} { ?left link:group ?left . ?right link:group ?right } }
WHERE { GRAPH {{ scratch.between }} { ?left ?right ?strength } }
