#+ summary: The description of each bucket's first member.

INSERT { GRAPH {{ scratch.meets }} { ?bucket w:meets ?further } }
WHERE { GRAPH {{ scratch.meets }} { ?bucket w:meets ?visit } GRAPH {{ scratch.links }} { ?visit ?side ?further } }
