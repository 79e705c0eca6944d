#+ summary: Link the holders of each match, and keep the matches that join two groups.
{% from "parts.j2" import leader_of with context %}
{% from "matching.j2" import keep with context %}
{% from "_macros/groups.j2" import enrol %}

# It is enough to link all holders to one that has no rejection among them. Without one, each pair is tried.
INSERT { GRAPH {{ scratch.found }} { ?match helper:hub ?hub } }
WHERE {
  SELECT ?match (SAMPLE(?holder) AS ?hub)
  WHERE {
    GRAPH {{ scratch.found }} { ?match key:holder ?holder }
    FILTER NOT EXISTS {
      GRAPH {{ state.decisions }} { ?holder key:rejected ?rival }
      FILTER EXISTS { GRAPH {{ scratch.found }} { ?match key:holder ?rival } }
    }
  }
  GROUP BY ?match
} ;
INSERT { GRAPH {{ scratch.found }} { ?match helper:hub ?holder } }
WHERE { GRAPH {{ scratch.found }} { ?match key:holder ?holder FILTER NOT EXISTS { ?match helper:hub ?hub } } } ;

INSERT {
  GRAPH {{ scratch.links }} { ?one helper:link ?other }
  GRAPH {{ scratch.joined }} { ?one helper:isJoined true }
  GRAPH {{ scratch.found }} { ?match key:joins ?one }
}
WHERE {
  GRAPH {{ scratch.found }} { ?match helper:hub ?one ; key:holder ?other }
  {{ leader_of("?one", "?first") }}
  {{ leader_of("?other", "?second") }}
  FILTER (!sameTerm(?first, ?second) && NOT EXISTS { GRAPH {{ state.decisions }} { ?one key:rejected ?other } })
} ;

{% call keep() %}{ SELECT DISTINCT ?match WHERE { GRAPH {{ scratch.found }} { ?match key:joins ?hub } } }{% endcall %}
DROP SILENT GRAPH {{ scratch.found }} ;
{{ enrol(scratch.links, state.groups) }}
