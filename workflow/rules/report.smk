rule report:
    """Write report.html, from every finished study in the results folder."""
    input:
        plan.drawn,
    output:
        touch(RUN + "/reported"),
    localrule: True
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow report {output}"
