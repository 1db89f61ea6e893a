rule aggregate:
    """Gather a study's shards into data.nc and data.csv."""
    input:
        plan.simulated,
    output:
        touch(STUDY + "/aggregated"),
    localrule: True
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow aggregate {output}"
