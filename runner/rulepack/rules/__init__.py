"""Plain rules: what they read and write, the order that follows from it, and their SPARQL updates."""
