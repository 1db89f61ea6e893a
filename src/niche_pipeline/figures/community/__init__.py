"""The drawings of a measured community."""
