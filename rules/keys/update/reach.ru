#+ summary: Spread the doubt to a resource's whole group, to its matches, and to the matches that rest on its links.

{% for step in ["?resource helper:leader ?next", "?next helper:leader ?resource"] %}
INSERT { GRAPH {{ scratch.reached }} { ?next helper:isReached true } }
WHERE { GRAPH {{ scratch.reached }} { ?resource helper:isReached true } GRAPH {{ earlier.groups }} { {{ step }} } } ;
{% endfor %}

INSERT { GRAPH {{ scratch.reached }} { ?match helper:isVoid true } }
WHERE {
  GRAPH {{ scratch.reached }} { ?resource helper:isReached true }
  GRAPH {{ earlier.matches }} { ?match ?role ?resource }
  FILTER (?role = key:holder || EXISTS { GRAPH {{ earlier.matches }} { ?match key:restsOnLinks true } })
} ;

INSERT { GRAPH {{ scratch.reached }} { ?holder helper:isReached true } }
WHERE {
  GRAPH {{ scratch.reached }} { ?match helper:isVoid true } GRAPH {{ earlier.matches }} { ?match key:holder ?holder }
}
