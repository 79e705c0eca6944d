"""Top-down evaluation: backward chaining and query rewriting."""
