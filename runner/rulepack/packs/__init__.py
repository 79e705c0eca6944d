"""Packs as they lie on disk: manifests, parameters, rule files and templates."""
