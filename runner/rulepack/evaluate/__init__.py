"""Bottom-up evaluation of rules in the store: semi-naive, and delete and rederive (DRed)."""
