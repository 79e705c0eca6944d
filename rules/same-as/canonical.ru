#+ summary: Link each member to its representative, and write the fused description there.
{% from "fusing.j2" import fuse with context %}

INSERT { GRAPH {{ out }} { ?member owl:sameAs ?leader } }
WHERE { GRAPH {{ scratch.groups }} { ?member helper:leader ?leader } FILTER (!sameTerm(?member, ?leader)) } ;

{{ fuse(out) }}
