"""A run's dealings with a store: its lock, its graphs, its queue of operations, its record and its commit."""
