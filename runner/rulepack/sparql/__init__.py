"""Reading and writing SPARQL text. Nothing here knows a store or a pack."""
