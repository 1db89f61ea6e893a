"""The workflow on a real Slurm of two nodes."""

import pytest
import xarray as xr
from support.commands import results_of

from niche_pipeline import evaluate

pytestmark = pytest.mark.slurm

STUDY = """\
model: relative_nonlinearity
parameters: {extinction_threshold: 1e-6}
sweep: {capacity_2: [0.19, 0.29]}
replicates: 200
seed: 1
"""
CONFIG = "studies: [smoke.yaml]\nrank_seconds: 0\n"


def slurm_logs(folder):
    return "".join(log.read_text() for log in folder.glob(".snakemake/slurm_logs/**/*.log"))


def test_one_world_spans_both_nodes_and_gives_the_local_numbers(checkout):
    checkout.write("smoke.yaml", STUDY)
    checkout.write("config/config.yaml", CONFIG)
    for cores in (1, 2):
        checkout.run("snakemake", "--cores", cores, "--config", f"results=local{cores}")
    checkout.run("snakemake", "--profile", "slurm")

    assert "on 8 MPI ranks (n1, n2)" in slurm_logs(checkout.root)
    assert list(checkout.root.glob("results/smoke/figures/*.png"))
    data = results_of(checkout.root / "results/smoke")
    for cores in (1, 2):
        xr.testing.assert_identical(results_of(checkout.root / f"local{cores}/smoke"), data)
    alone = evaluate("relative_nonlinearity", extinction_threshold=1e-6, replicates=200, seed=1)
    xr.testing.assert_equal(data.sel(capacity_2=0.29, drop=True), alone[list(data)])
    assert "Nothing to be done" in checkout.run("snakemake", "--profile", "slurm")


def test_a_launcher_that_starts_lone_ranks_is_caught(checkout):
    checkout.write("smoke.yaml", "model: toy\nreplicates: 20")
    checkout.write("config/config.yaml", CONFIG)
    profile = checkout.root / "profiles/slurm/config.yaml"
    profile.write_text(profile.read_text().replace("mpi: srun --mpi=pmi2", "mpi: srun"))
    checkout.run("snakemake", "--profile", "slurm", "--retries", "0", expect=1)
    assert "asked for 8 ranks, but its MPI world has 1" in slurm_logs(checkout.root)
    assert checkout.computed() == []


def test_the_command_submits_a_small_study_from_an_awkward_folder(checkout):
    checkout.write("it's é.yaml", "model: toy\nsweep: {rate: [1, 2]}")
    out = 'my "résultats" $(touch ran) it\'s {x}'
    checkout.run("niche-pipeline", "run", "it's é.yaml", "--out", out, "--profile", "slurm")
    assert "in one process" in slurm_logs(next(checkout.root.glob(".niche_pipeline-*")))
    assert results_of(checkout.root / out / "it's é").total.values.tolist() == [1, 2]
    assert not list(checkout.root.rglob("ran"))
