rule report:
    """Write report.html, from every finished study in the results folder."""
    input:
        plan.drawn,
    output:
        touch(RUN + "/reported"),
    log:
        RUN_LOGS + "/report.log",
    localrule: True
    shell:
        STEP + " report {output}" + LOGGED
