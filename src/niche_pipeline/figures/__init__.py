"""Figures drawn from results. Nothing here simulates."""
