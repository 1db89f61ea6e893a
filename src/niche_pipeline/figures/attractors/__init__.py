"""Drawings of where a dynamical model ends up, for any axes."""
