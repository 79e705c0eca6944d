"""SHACL validation in a store: what it holds, recursive shapes, changes, and the results."""
