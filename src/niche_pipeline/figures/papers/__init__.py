"""Drawings of published figures, a module for each paper. docs/figures.md says how to add one."""
