"""Questions under rules: queries by three strategies, and proofs."""
