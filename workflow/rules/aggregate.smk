rule aggregate:
    """Gather each study's shards into data.nc and data.csv."""
    input:
        plan.simulated,
    output:
        touch(GROUP + "/aggregated"),
    log:
        GROUP_LOGS + "/aggregate.log",
    localrule: True
    params:
        latency=plan.latency,
    shell:
        STEP + " aggregate {output} --latency-wait {params.latency}" + LOGGED


use rule aggregate as aggregate_large with:
    output:
        touch(GROUP + "/aggregated-large"),
    localrule: False
    resources:
        tasks=1,
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes("aggregate_large"),
