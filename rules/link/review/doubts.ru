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
INSERT { GRAPH {{ scratch[side ~ "_shown"] }} { {{ end }} ?field ?text } }
WHERE {
  SELECT {{ end }} ?field (CONCAT(SUBSTR(MIN(COALESCE(STR(?written), STR(?value), "(linked neighbours)")), 1, 200),
    IF(COUNT(DISTINCT ?value) > 1, CONCAT(" (and ", STR(COUNT(DISTINCT ?value) - 1), " more)"), "")) AS ?text)
  WHERE {
    { SELECT DISTINCT {{ end }} WHERE { GRAPH {{ scratch.doubtful }} { ?first ?second ?pair } } }
    OPTIONAL { GRAPH {{ state.ids }} { ?node link:{{ side }} {{ end }} ; link:{{ "source" if is_itself else side }} ?entity } }
    OPTIONAL { GRAPH {{ of(side, "masses") }} { ?entity ?field ?mass } }
    FILTER(BOUND(?field))
    OPTIONAL { GRAPH {{ of(side, "values") }} { ?entity ?field ?value } }
    {{ lookup(state.fields, "??field link:property ?property ; link:depth ?depth") }}
    OPTIONAL { GRAPH {{ source if is_itself or side == "source" else target }} { ?node ?property ?written } FILTER(?depth = 0 && isLiteral(?written)) }
    FILTER(?depth < 2)
  }
  GROUP BY {{ end }} ?field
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
