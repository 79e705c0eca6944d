#+ summary: The first moves: from all edges, drop none; and drop each one, to learn which others fall with it.

INSERT { GRAPH {{ scratch.contexts }} { w:everything w:has ?edge } } WHERE { GRAPH {{ scratch.edges }} { ?edge w:number ?number } } ;

INSERT { GRAPH {{ scratch.contexts }} { w:everything w:id ?id } }
WHERE { SELECT (0 + SUM(?number) AS ?id) { GRAPH {{ scratch.edges }} { ?edge w:number ?number } } } ;

INSERT DATA { GRAPH {{ scratch.moves }} { w:start w:from w:everything ; w:drops w:nothing } }
{% if not edge %}
;
INSERT { GRAPH {{ scratch.moves }} { ?edge w:from w:everything ; w:drops ?edge } } WHERE { GRAPH {{ scratch.edges }} { ?edge w:number ?number } }
{% endif %}
