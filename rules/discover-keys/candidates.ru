#+ summary: Propose the sets of this size that have enough support, and no subset that is already a key.
# A set is open if it is no key. Two open sets that differ only in their last property make a candidate.
{% from "sets.j2" import set_iri, with_properties with context %}

{% set sets, smaller = scratch["sets" ~ round], scratch["sets" ~ (round - 1)] %}
{% set numbers = range(1, round + 1) %}
INSERT {
  GRAPH {{ sets }} { ?set {{ with_properties(round) }} ; helper:extends ?parent ; helper:adds ?property{{ round }} }
}
WHERE {
  {% if round == 1 %}
  GRAPH {{ scratch.profiles }} { ?profile key:class ?class ; helper:fills ?property1 }
  BIND (?class AS ?parent)
  {% else %}
  GRAPH {{ smaller }} {
    ?parent helper:isOpenUnder ?stem ; {{ with_properties(round - 1) }} .
    ?sibling helper:isOpenUnder ?stem ; helper:adds ?property{{ round }} .
  }
  FILTER (STR(?property{{ round - 1 }}) < STR(?property{{ round }}))
  {% for left_out in range(1, round - 1) %}
  BIND ({{ set_iri(numbers | reject("eq", left_out)) }} AS ?subset{{ left_out }})
  FILTER EXISTS { GRAPH {{ smaller }} { ?subset{{ left_out }} helper:isOpenUnder ?anyStem } }
  {% endfor %}
  {% endif %}
  BIND ({{ set_iri(numbers) }} AS ?set)
} ;

INSERT { GRAPH {{ sets }} { ?set key:support ?support } }
WHERE {
  SELECT ?set (SUM(COALESCE(?instances, 0)) AS ?support)
  WHERE {
    GRAPH {{ sets }} { ?set {{ with_properties(round) }} }
    OPTIONAL {
      GRAPH {{ scratch.profiles }} {
        ?profile {% for number in numbers %}helper:fills ?property{{ number }} ; {% endfor %}key:class ?class ;
          helper:instances ?instances
      }
    }
  }
  GROUP BY ?set
  HAVING (SUM(COALESCE(?instances, 0)) >= {{ min_support }})
}
