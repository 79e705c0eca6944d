"""Translates SHACL: shapes into queries, and rules into plain rules, in layers."""
