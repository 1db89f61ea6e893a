rule simulate:
    """Compute a batch of points in one process: a small batch, or any where there is no MPI."""
    output:
        touch(GROUP + "/job-{job}"),
    priority: plan.priority
    resources:
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes,
    shell:
        "{PYTHON:q} -m niche_pipeline.workflow simulate {output} --job {wildcards.job}"


rule simulate_mpi:
    """Compute a batch of points on MPI ranks that share the work."""
    output:
        touch(GROUP + "/mpi-{job}"),
    threads: plan.ranks  # Locally `tasks` does not count against --cores, but this does.
    resources:
        mpi=plan.launcher,
        tasks=plan.ranks,
        runtime=plan.minutes,
        mem_mb_per_cpu=plan.megabytes,
    shell:
        "{resources.mpi} -n {resources.tasks} {PYTHON:q} -m niche_pipeline.workflow"
        " simulate {output} --job {wildcards.job} --ranks {resources.tasks}"
