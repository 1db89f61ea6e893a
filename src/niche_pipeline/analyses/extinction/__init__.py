"""Random runs of a model until it loses a species."""
