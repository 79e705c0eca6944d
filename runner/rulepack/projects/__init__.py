"""From a rulepack.toml to sources and results, in their order. No store."""
