"""Reading and checking a study, and listing its points."""
