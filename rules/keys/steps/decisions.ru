#+ summary: Keep each decision in both directions.

{% if decisions %}
INSERT { GRAPH {{ state.decisions }} { ?one ?verdict ?other . ?other ?verdict ?one } }
WHERE {
  VALUES (?link ?verdict) { (owl:sameAs key:accepted) (owl:differentFrom key:rejected) }
  GRAPH {{ decisions }} { ?one ?link ?other }
  FILTER (!isLiteral(?other) && !sameTerm(?one, ?other))
}
{% endif %}
