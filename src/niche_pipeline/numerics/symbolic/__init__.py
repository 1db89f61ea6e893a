"""Turning a plain NumPy function into formulas that can be differentiated and compiled."""
