#+ summary: Decided pairs are scored too, so that a person can see their evidence. An original against itself stands for its copies.
{% from "_macros/linking.j2" import in_any %}
{% from "model.j2" import is_itself with context %}
{% from "candidates/keep.j2" import keep with context %}
{% call keep() %}
  {{ in_any([scratch.accepted_pairs, scratch.rejected_pairs], "?left ?right true") }}
  {{ "UNION { GRAPH " ~ scratch.copies ~ " { ?copy link:copies ?left } BIND(?left AS ?right) }" if is_itself else "" }}
{% endcall %}
