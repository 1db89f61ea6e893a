"""What the Snakefile calls: its configuration, the plan of a run and the steps."""
