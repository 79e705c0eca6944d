"""A run's hold on a store: tokens, records, batches and the commit."""
