#+ summary: Note what the keys say of each pair that a person decided, and after an update, what they said before.
{% from "parts.j2" import by_value, each_key, has_spelled, is_instance, is_no_placeholder, leader_of,
  spellings_text with context %}
{% from "_macros/instances.j2" import is_value %}

{% if decisions %}
{% call(key) each_key(parts) %}
INSERT { GRAPH {{ state.evidence }} { [] key:one ?one ; key:other ?other ; key:evidence ?evidence } }
WHERE {
  SELECT DISTINCT ?one ?other ?evidence
  WHERE {
    GRAPH {{ state.decisions }} { ?one ?verdict ?other }
    FILTER (STR(?one) < STR(?other))
    {% for part in key %}
    GRAPH {{ data }} {
      {{ has_spelled(part, "?one", "?mine" ~ loop.index) }} {{ has_spelled(part, "?other", "?theirs" ~ loop.index) }}
    }
    {% endfor %}
    {{ by_value(key, "?mine") }} {{ by_value(key, "?theirs") }}
    {% for part in key %}
    {% set mine, theirs = "?mine" ~ loop.index, "?theirs" ~ loop.index %}
    {{ leader_of(mine, mine ~ "Value") }}
    {{ leader_of(theirs, theirs ~ "Value") }}
    FILTER (sameTerm({{ mine }}Value, {{ theirs }}Value) && {{ is_value(mine) }})
    {% endfor %}
    {{ is_instance(key, "?one") }} {{ is_no_placeholder(key, "?mine") }}
    {{ is_instance(key, "?other") }} {{ is_no_placeholder(key, "?theirs") }}
    GRAPH {{ state.catalog }} { {{ key[0].key }} rdfs:label ?label }
    BIND (CONCAT(?label, " = ", {{ spellings_text(key, "?mine") }}) AS ?evidence)
  }
} ;
{% endcall %}

{% if earlier is defined %}
{% for change, here, there in [("gained", state.evidence, earlier.evidence), ("lost", earlier.evidence, state.evidence)] %}
INSERT {
  GRAPH {{ state.review }} { [] key:one ?one ; key:other ?other ; key:change "{{ change }}" ; key:evidence ?evidence }
}
WHERE {
  GRAPH {{ here }} { ?note key:one ?one ; key:other ?other ; key:evidence ?evidence }
  FILTER NOT EXISTS { GRAPH {{ there }} { ?same key:one ?one ; key:other ?other ; key:evidence ?evidence } }
  FILTER EXISTS {
    GRAPH {{ state.decisions }} { ?one ?verdict ?other } GRAPH {{ earlier.decisions }} { ?one ?verdict ?other }
  }
} ;
{% endfor %}
{% endif %}
{% endif %}
