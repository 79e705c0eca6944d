#+ summary: Start from the links that the data states and those that a person accepted.
{% from "_macros/groups.j2" import enrol %}

INSERT {
  GRAPH {{ scratch.links }} { ?one helper:link ?other }
  GRAPH {{ scratch.joined }} { ?one helper:isJoined true }
}
WHERE {
  {% for graph, link in [(data, "owl:sameAs"), (state.decisions, "key:accepted")] %}
  {
    {% if partial %}
    GRAPH {{ scratch.reached }} { ?one helper:isReached true }
    {% endif %}
    GRAPH {{ graph }} { ?one {{ link }} ?other }
  } {{ "" if loop.last else "UNION" }}
  {% endfor %}
  FILTER (!isLiteral(?other) && !sameTerm(?one, ?other))
  FILTER NOT EXISTS { GRAPH {{ state.decisions }} { ?one key:rejected ?other } }
} ;

{{ enrol(scratch.links, state.groups) }}
