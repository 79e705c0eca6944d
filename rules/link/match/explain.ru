#+ summary: Split each link's score among the source's fields, by the weight of theirs that was found in the target.
{% from "_macros/linking.j2" import lookup, rounded with context %}
{% from "model.j2" import found with context %}
INSERT { GRAPH {{ state.evidence }} { ?left ?right ?pair . ?pair ?field ?share } }
WHERE {
  {{ found(state.chosen, "source", "?left") }}
  {{ lookup(scratch.candidates, "?left ?right ?pair") }}
  {{ lookup(state.chosen, "?left ?right ?score") }}
  {{ lookup(scratch.source_norms, "?left link:norm ?norm") }}
  {{ lookup(scratch.source_shares, "?left ?right ?whole") }}
  BIND({{ rounded("?score * ?trust * ?found / ?norm / ?whole") }} AS ?share)
}
