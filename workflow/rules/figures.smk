rule figures:
    """Draw each study's figures from its data.nc."""
    input:
        plan.aggregated,
    output:
        touch(GROUP + "/drawn"),
    log:
        GROUP_LOGS + "/figures.log",
    localrule: True
    params:
        latency=plan.latency,
    shell:
        STEP + " draw {output} --latency-wait {params.latency}" + LOGGED


use rule figures as figures_large with:
    output:
        touch(GROUP + "/drawn-large"),
    localrule: False
    resources:
        tasks=1,
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes("figures_large"),
