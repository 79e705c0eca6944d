"""Evaluates rules in a store: a stratified, semi-naive loop, its optimisations, and delete and rederive (DRed)."""
