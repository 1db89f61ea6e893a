"""Random streams, integrators and solvers. Nothing here knows any ecology."""
