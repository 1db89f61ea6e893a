rule figures:
    """Draw each study's figures from its data.nc."""
    input:
        plan.aggregated,
    output:
        touch(GROUP + "/drawn"),
    localrule: True
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow draw {output}"
