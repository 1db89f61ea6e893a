"""What the pipeline knows of a model, and the declarations that several models share."""
