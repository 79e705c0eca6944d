"""Rules, unification and strata. Nothing here knows a store."""
