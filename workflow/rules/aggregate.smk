rule aggregate:
    """Gather each study's shards into data.nc and data.csv."""
    input:
        plan.simulated,
    output:
        touch(GROUP + "/aggregated"),
    localrule: True
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow aggregate {output}"
