"""Proofs: why a triple holds, or what it lacks."""
