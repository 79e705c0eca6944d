#+ summary: Keep the values of the 20 undecided pairs that are nearest to the threshold, and how far each field agrees.
{% from "_macros/linking.j2" import has, lookup with context %}
{% from "model.j2" import exclusive, is_itself, of with context %}
INSERT { GRAPH {{ scratch.doubtful }} { ?first ?second ?pair } }
WHERE {
  {
    SELECT ?first ?second
    WHERE {
      GRAPH {{ state.scores }} { ?first ?second ?score }
      FILTER(?score > 1e-2 && NOT {{ has(state.decisions, "?decision link:left ?first ; link:right ?second") }})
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
INSERT {
  GRAPH {{ state.doubts }} {
    [] link:left ?first ; link:right ?second ; link:field ?field ; link:ours ?ours ; link:theirs ?theirs ; link:share ?share
  }
}
WHERE {
  {
    {
      GRAPH {{ scratch.doubtful }} { ?first ?second ?pair }
      {{ lookup(scratch.source_shown, "?first ?field ?ours") }}
      FILTER(BOUND(?field))
    }
    OPTIONAL { GRAPH {{ scratch.aligned_fields }} { ?field ?to ?overlap } GRAPH {{ scratch.target_shown }} { ?second ?to ?theirs } }
    OPTIONAL { GRAPH {{ scratch.source_shares }} { ?pair ?field ?share } }
  } UNION {
    GRAPH {{ scratch.doubtful }} { ?first ?second ?pair }
    {{ lookup(scratch.target_shown, "?second ?field ?theirs") }}
    FILTER(BOUND(?field) && NOT EXISTS {
      GRAPH {{ scratch.aligned_fields }} { ?from ?field ?overlap } GRAPH {{ scratch.source_shown }} { ?first ?from ?ours }
    })
  }
}
