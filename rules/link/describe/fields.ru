#+ summary: Note which fields hold long texts or several values, and how widely the numbers or dates of each are spread.
{% from "_macros/arithmetic.j2" import square_root %}
{% from "_macros/linking.j2" import or_else, rounded %}
{% from "model.j2" import described, of with context %}
{% from "scores/likeness.j2" import quantity %}
{% for side in described %}
INSERT { GRAPH {{ scratch.profiles }} { ?field link:isLong ?isLong ; link:spread ?spread } }
WHERE {
  {
    SELECT ?field (AVG(1e0 * STRLEN(STR(?value))) AS ?length) (COUNT(?number) AS ?numbers)
      (SUM({{ or_else("?number", "0e0") }}) AS ?sum) (SUM(COALESCE(?number * ?number, 0e0)) AS ?squares)
    WHERE { GRAPH {{ of(side, "values") }} { ?entity ?field ?value } BIND({{ quantity("?value") }} AS ?number) }
    GROUP BY ?field
  }
  BIND(?length > 120 AS ?isLong)
  BIND(IF(?numbers = 0, ?nothing, ABS(?squares / ?numbers - ?sum * ?sum / ?numbers / ?numbers)) AS ?variance)
  {{ square_root("?variance", "deviation") }}
  BIND({{ rounded("8e-1 * ?deviation", "1e4") }} AS ?spread)
} ;

INSERT { GRAPH {{ scratch.several }} { ?entity ?field ?values } }
WHERE {
  SELECT ?entity ?field (COUNT(*) AS ?values)
  WHERE { GRAPH {{ of(side, "values") }} { ?entity ?field ?value } }
  GROUP BY ?entity ?field
  HAVING (COUNT(*) > 1)
} ;
{% endfor %}
