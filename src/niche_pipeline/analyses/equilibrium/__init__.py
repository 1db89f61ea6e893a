"""A quick solver for the equilibria of per-capita growth in a constant environment."""
