"""The workflow does what is due and nothing else."""

import xarray as xr
from support.commands import results_of, snapshot

from niche_pipeline import sweep

STUDY = "model: toy\nsweep: {rate: [1, 2, 3]}\nreplicates: 4\n"
SNAKEMAKE = ("snakemake", "--cores", "2", "--configfile", "mine.yaml")
ONE_CORE = ("niche-pipeline", "run", "a.yaml", "b.yaml", "--cores", "1")


def test_only_what_changed_is_done_again(checkout):
    models, results = checkout.root / "src/niche_pipeline/models", checkout.root / "results"
    twin = (models / "toy.py").read_text().replace('name="toy"', 'name="twin"')
    (models / "twin.py").write_text(twin)
    checkout.write("a.yaml", STUDY + "figures: [{x: rate, y: draw}]")
    checkout.write("b.yaml", "model: twin\nreplicates: 5\nfigures: []\n")
    checkout.write("mine.yaml", "studies: [a.yaml, b.yaml]")

    checkout.run(*SNAKEMAKE)
    assert checkout.runs_computed() == 12 + 5
    assert sorted(folder.name for folder in results.glob("[!.]*")) == ["a", "b", "report.html"]
    xr.testing.assert_identical(results_of(results / "a"), sweep(checkout.root / "a.yaml"))

    before = snapshot(results)
    checkout.write("a.yaml", "# Only a comment is new.\n" + (checkout.root / "a.yaml").read_text())
    for command in (SNAKEMAKE, ONE_CORE):
        assert "Nothing to be done" in checkout.run(*command)
    assert snapshot(results) == before

    checkout.write("a.yaml", STUDY + "figures: [{x: rate, y: draw, name: new}]")
    checkout.run(*SNAKEMAKE)
    assert checkout.runs_computed() == 0
    assert snapshot(results)[results / "a/data.nc"] == before[results / "a/data.nc"]
    assert sorted(file.name for file in results.glob("a/figures/[!.]*")) == ["new.pdf", "new.png"]

    before = snapshot(results / "a")
    (models / "twin.py").write_text(twin.replace("sign * rate", "sign * rate + 100"))
    checkout.run(*ONE_CORE)
    assert checkout.runs_computed() == 5
    assert results_of(results / "b").total == 101
    assert snapshot(results / "a") == before

    (results / "a/figures/new.png").unlink()
    (results / "b/data.csv").unlink()
    checkout.run(*ONE_CORE)
    assert checkout.runs_computed() == 0
    assert (results / "a/figures/new.png").exists()
    assert (results / "b/data.csv").exists()


def test_bad_input_stops_before_any_job_and_touches_nothing(checkout):
    checkout.write("a.yaml", STUDY + "figures: []")
    checkout.run("niche-pipeline", "run", "a.yaml")
    before = snapshot(checkout.root / "results")
    checkout.computed()

    checkout.write("a.yaml", STUDY + "seed: 5")
    checkout.write("b.yaml", "model: toy\nparameters: {rat: 1}")
    checkout.write("mine.yaml", "studies: [a.yaml, b.yaml]")
    for command in (SNAKEMAKE, ("niche-pipeline", "run", "a.yaml", "b.yaml")):
        said = checkout.run(*command, expect=2)
        assert "b.yaml, line 2, parameters.rat: unknown toy parameter 'rat'. Did you mean" in said
        assert "Traceback" not in said
    assert "Did you mean 'smoke'" in checkout.run(*SNAKEMAKE, "--config", "smok=1", expect=2)
    assert checkout.computed() == []
    assert snapshot(checkout.root / "results") == before


def test_failed_points_give_all_results_and_status_1(checkout):
    checkout.write("a.yaml", "model: toy\nsweep: {rate: [1, 13]}")
    for _ in range(2):
        said = checkout.run("niche-pipeline", "run", "a.yaml", expect=1)
        assert "a: 1 point failed with unlucky. Try another rate." in said
    assert results_of(checkout.root / "results/a").status.values.tolist() == [0, 10]
    assert list(checkout.root.glob("results/a/figures/*.png"))
