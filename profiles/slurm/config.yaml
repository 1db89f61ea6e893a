# A Slurm cluster: snakemake --profile slurm
executor: slurm
jobs: 100 # At most this many in the queue at once.
retries: 2
keep-going: true
latency-wait: 60 # Seconds for a file to appear on a shared file system.
slurm-status-command: squeue # sacct needs accounting, which not every site has.
slurm-init-seconds-before-status-checks: 5 # The shortest time between two polls.
slurm-keep-successful-logs: true
slurm-requeue: true # A preempted job goes back into the queue, and then on from its saved rows.

# Uncomment what your site needs. Each job's time and memory come from its estimated cost.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

set-resources:
  simulate_mpi:
    # The launcher. pmi2 suits MPICH and the mpich wheel; Open MPI wants --mpi=pmix.
    mpi: srun --mpi=pmi2 --kill-on-bad-exit=1
    tasks: 8 # MPI ranks in each job, on as many nodes as Slurm sees fit.
