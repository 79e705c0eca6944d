#+ summary: Keep the values of the 20 undecided pairs that are nearest to the threshold, and how far each field agrees.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import exclusive, is_itself, name_of, of with context %}
INSERT { GRAPH {{ scratch.doubtful }} { ?first ?second ?pair } }
WHERE {
  {
    SELECT ?first ?second
    WHERE {
      GRAPH {{ state.scores }} { ?first ?second ?score }
      FILTER(NOT {{ has(state.decisions, "?decision link:left ?first ; link:right ?second") }})
      {% if exclusive %}
      FILTER({{ has(scratch.leading, "?first ?second ?rival") }} || {{ has(state.chosen, "?first ?second ?same") }})
      {% endif %}
      BIND(IF({{ has(state.ties, "?first ?second ?same") }}, 2.5e-1, ABS(?score - {{ threshold }})) AS ?distance)
    }
    ORDER BY ?distance ?first ?second
    LIMIT 20
  }
  {{ lookup(scratch.stand_ins if is_itself else scratch.candidates, "??first ??second ?pair") }}
} ;

# A field is shown by the least of its values, as the input wrote it where that is at hand.
{% for side, end in [("source", "?first"), ("target", "?second")] %}
{% set shown = scratch[side ~ "_doubted"] %}
INSERT { GRAPH {{ shown }} { {{ end }} link:node ?node ; link:entity ?entity } }
WHERE {
  GRAPH {{ scratch.doubtful }} { ?first ?second ?pair }
  OPTIONAL { GRAPH {{ state.ids }} { ?node link:{{ side }} {{ end }} } }
  OPTIONAL { GRAPH {{ state.ids }} { ?node link:{{ "source" if is_itself else side }} ?entity } }
} ;

INSERT { GRAPH {{ scratch[side ~ "_shown"] }} { {{ end }} ?field ?text } }
WHERE {
  {
    SELECT {{ end }} ?field (SUBSTR(MIN(COALESCE(STR(?written), STR(?value))), 1, 200) AS ?least) (COUNT(DISTINCT ?value) AS ?values)
    WHERE {
      {
        GRAPH {{ shown }} { {{ end }} link:node ?node ; link:entity ?entity }
        OPTIONAL { GRAPH {{ of(side, "values") }} { ?entity ?field ?value } }
        FILTER(BOUND(?field))
      }
      OPTIONAL { GRAPH {{ state.fields }} { ?field link:property ?property ; link:depth 0 } }
      BIND(COALESCE(?property, link:none) AS ?own)
      OPTIONAL { GRAPH {{ source if is_itself or side == "source" else target }} { ?node ?own ?written } }
    }
    GROUP BY {{ end }} ?field
  }
  BIND(CONCAT(?least, IF(?values > 1, CONCAT(" (and ", STR(?values - 1), " more)"), "")) AS ?text)
} ;
{% endfor %}

# Each field of the source stands beside the target's fields that align with it. Then come the target's other fields.
INSERT { GRAPH {{ scratch.beside }} { ?key ?from ?theirs ; link:shows ?to } }
WHERE {
  GRAPH {{ scratch.doubtful }} { ?first ?second ?pair }
  GRAPH {{ scratch.target_shown }} { ?second ?to ?theirs }
  GRAPH {{ scratch.aligned_fields }} { ?from ?to ?overlap }
  GRAPH {{ scratch.source_shown }} { ?first ?from ?ours }
  BIND({{ name_of("doubt", "?first", "?second") }} AS ?key)
} ;

{% for side, end, text in [("source", "?first", "ours"), ("target", "?second", "theirs")] %}
INSERT {
  GRAPH {{ state.doubts }} {
    [] link:left ?first ; link:right ?second ; link:field ?field ; link:ours ?ours ; link:theirs ?theirs ; link:share ?share
  }
}
WHERE {
  GRAPH {{ scratch.doubtful }} { ?first ?second ?pair }
  GRAPH {{ scratch[side ~ "_shown"] }} { {{ end }} ?field ?{{ text }} }
  BIND({{ name_of("doubt", "?first", "?second") }} AS ?key)
  {% if side == "source" %}
  {{ lookup(scratch.beside, "??key ?field ?theirs") }}
  OPTIONAL { GRAPH {{ scratch.source_shares }} { ?pair ?field ?share } }
  {% else %}
  FILTER NOT {{ has(scratch.beside, "?key link:shows ?field") }}
  {% endif %}
} ;
{% endfor %}
