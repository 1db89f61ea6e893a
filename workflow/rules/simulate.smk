SIMULATE = STEP + " simulate {output} --latency-wait {params.latency} --job {wildcards.job}"


rule simulate:
    """Compute a batch of points in one process: a small batch, or any where there is no MPI."""
    output:
        touch(GROUP + "/job-{job}"),
    log:
        GROUP_LOGS + "/job-{job}.log",
    priority: plan.priority
    resources:
        tasks=1,
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes("simulate"),
    params:
        latency=plan.latency,
    shell:
        SIMULATE + LOGGED


rule simulate_mpi:
    """Compute a batch of points on MPI ranks that share the work."""
    output:
        touch(GROUP + "/mpi-{job}"),
    log:
        GROUP_LOGS + "/job-{job}.log",
    threads: plan.ranks  # Locally `tasks` does not count against --cores, but this does.
    resources:
        mpi=plan.launcher,
        tasks=plan.tasks,
        cpus_per_task=1,  # Or Slurm would give each rank all the `threads`.
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes("simulate_mpi"),
    params:
        latency=plan.latency,
        ranks=plan.ranks,
    shell:
        "{resources.mpi} -n {params.ranks} " + SIMULATE + " --ranks {params.ranks}" + LOGGED
