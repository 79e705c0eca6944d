#+ summary: Each profile goes on in the contexts that its moves lead to, unless it has been there.

ADD {{ scratch.open }} TO {{ scratch.seen }} ;
DROP GRAPH {{ scratch.open }} ;

INSERT { GRAPH {{ scratch.open }} { ?profile w:at ?context } }
WHERE {
  GRAPH {{ scratch.moves }} { ?move w:of ?profile ; w:to ?context }
  FILTER NOT EXISTS { GRAPH {{ scratch.seen }} { ?profile w:at ?context } }
}
