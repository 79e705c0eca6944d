#+ summary: Take the last round's scores, and choose every pair above the threshold that no person rejected.
{% from "_macros/linking.j2" import has with context %}
INSERT { GRAPH {{ state.scores }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ state["round_" ~ last[0].rounds] }} { ?left ?right ?score }
  {% include "_linking/steps/one-way.j2" %}
} ;

INSERT { GRAPH {{ state.chosen }} { ?left ?right ?score } }
WHERE {
  GRAPH {{ state.scores }} { ?left ?right ?score }
  FILTER(?score > {{ threshold }} && NOT {{ has(scratch.rejected, "?left ?right true") }})
}
