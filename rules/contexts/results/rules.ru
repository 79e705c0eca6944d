#+ summary: For each context, the rule "identical here, hence the same values of the predicted property".
{% from "macros.j2" import normalised, place %}
{% from "_macros/fingerprints.j2" import bag_hash, bag_member %}

INSERT { GRAPH {{ scratch.known }} { ?node w:values ?values } }
WHERE {
  SELECT ?node ({{ bag_hash() }} AS ?values) {
    {
      SELECT DISTINCT ?node ?value {
        GRAPH {{ scratch.nodes }} { ?term w:class {{ class }} ; w:node ?node }
        GRAPH {{ data }} { ?term {{ predict }} ?object }
        {{ normalised(normalise, digits) | indent(8) }}
      }
    }
    {{ bag_member("?value") }}
  }
  GROUP BY ?node
} ;

# A pair is identical in its most specific contexts, and in all that those hold.
INSERT { GRAPH {{ scratch.known }} { ?context w:implies ?context, ?smaller } }
WHERE { GRAPH {{ out }} { ?context a ctx:Context } OPTIONAL { GRAPH {{ out }} { ?context ctx:moreSpecificThan ?smaller } } } ;

INSERT { GRAPH {{ out }} {
  ?rule a ctx:Rule ; ctx:context ?context ; ctx:predicts {{ predict }} ; ctx:support ?support ; ctx:precision ?precision
} }
WHERE {
  {
    SELECT ?context (COUNT(*) AS ?support) (SUM(IF(?first = ?second, 1, 0)) AS ?right) {
      SELECT DISTINCT ?context ?one ?other ?first ?second {
        GRAPH {{ scratch.known }} { ?specific w:implies ?context }
        GRAPH {{ scratch.found }} { ?one ?specific ?other }
        GRAPH {{ scratch.known }} { ?one w:values ?first . ?other w:values ?second }
      }
    }
    GROUP BY ?context
  }
  BIND ({{ place("?context", predict) }} AS ?rule)
  BIND (1e0 * ?right / ?support AS ?precision)
}
