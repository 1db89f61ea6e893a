rule figures:
    """Draw a study's figures from its data.nc."""
    input:
        plan.aggregated,
    output:
        touch(STUDY + "/drawn"),
    localrule: True
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow draw {output}"
