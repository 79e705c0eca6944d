"""Translates the rules of SHACL shapes files into plain rules, in layers."""

from rulepack.shacl.reader import read_layers

__all__ = ["read_layers"]
