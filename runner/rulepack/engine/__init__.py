"""Runs a pack on a store, and keeps the promises of a run."""
