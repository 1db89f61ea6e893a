"""A point that raises or overruns fails alone, and `status` says why."""

import time
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.in_process import simulate

from niche_pipeline import InputError, sweep
from niche_pipeline.errors import RunError
from niche_pipeline.execution import shards
from niche_pipeline.loading import load
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.orders import make_orders
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.status import report_status

BROKEN = 0.0666  # The toy model raises at this delay.
SIZING = Sizing(1, on_cluster=False, has_mpi=False, job_minutes=1e-3, rank_seconds=2)


def begin(folder, **study):
    orders = make_orders(load({"model": "toy"} | study), folder, SIZING)
    orders.begin()
    return orders


def finish(orders):
    for job in orders.jobs:
        simulate(orders, job)
    steps.aggregate(orders)
    return xr.load_dataset(orders.folder / "data.nc")


def test_an_exception_fails_only_the_guilty_points(tmp_path):
    study = {"sweep": {"delay": [0, BROKEN], "rate": [1, 2, 3]}, "replicates": 5}
    with pytest.warns(RuntimeWarning, match=r"ZeroDivisionError in toy.py, line \d+: the toy"):
        data = sweep({"model": "toy"} | study)
    assert data.status.values.tolist() == [[0, 0, 0], [1, 1, 1]]
    assert data.total.sel(delay=BROKEN).isnull().all()
    alone = sweep({"model": "toy", "sweep": {"rate": [1, 2, 3]}, "replicates": 5})
    np.testing.assert_array_equal(data.draw.sel(delay=0), alone.draw)

    xr.testing.assert_identical(finish(begin(tmp_path, **study)), data)
    said = "\n".join(report_status(tmp_path, save=False))
    assert "toy: 3 done, 3 failed, 0 left" in said
    assert "delay = 0.0666, rate = 2.0: ZeroDivisionError" in said


def test_a_point_over_budget_is_stopped_and_a_larger_budget_redoes_only_it(tmp_path):
    axes = {"delay": [0, 1e-4, 1.5]}
    data = finish(begin(tmp_path, sweep=axes, budget_seconds=0.7))
    assert data.status.values.tolist() == [0, 0, 2]
    assert data.draw.isnull().values.ravel().tolist() == [False, False, True]
    assert begin(tmp_path, sweep=axes, budget_seconds=0.6).jobs == []

    again = begin(tmp_path, sweep=axes, budget_seconds=600)
    assert [job.rows for job in again.jobs] == [1]
    assert finish(again).draw.notnull().all()


def test_status_counts_and_saves_the_data_so_far(tmp_path):
    orders = begin(tmp_path, sweep={"rate": [1, 2, 3, 4]}, parameters={"delay": 0.025})
    assert next(report_status(tmp_path, save=False)) == "toy: 0 done, 0 failed, 4 left, of 4 points"
    steps.simulate(orders, orders.jobs[0], None)
    assert "2 done, 0 failed, 2 left" in "\n".join(report_status(tmp_path, save=True))
    so_far = xr.load_dataset(tmp_path / "toy/partial/data.nc")
    table = pd.read_csv(tmp_path / "toy/partial/data.csv")
    assert table.status.tolist() == ["good", "good", "pending", "pending"]
    xr.testing.assert_equal(so_far.draw[:2], finish(orders).draw[:2])


def test_status_of_a_folder_without_results(tmp_path):
    with pytest.raises(InputError, match="holds no results"):
        list(report_status(tmp_path, save=False))


def test_a_job_reads_its_own_shards_alone_and_its_retry_computes_nothing(tmp_path, monkeypatch):
    finish(begin(tmp_path, sweep={"rate": [2, 4]}, parameters={"delay": 0.025}))
    orders = begin(tmp_path, sweep={"rate": [1, 2, 3, 4, 5, 6]}, parameters={"delay": 0.025})
    assert len(orders.jobs) > 1
    monkeypatch.setenv("TOY_LOG", str(tmp_path / "log"))
    for job in orders.jobs * 2:
        with patch.object(shards, "open_sealed", wraps=shards.open_sealed) as opening:
            steps.simulate(orders, job, None)
        assert all(call.args[0].name.startswith(job.name) for call in opening.call_args_list)
    lines = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    assert sum(int(rows) for stage, _, rows in lines if stage == "simulate") == 4


def test_aggregation_waits_for_a_shard_that_is_slow_to_show(tmp_path, monkeypatch):
    orders = begin(tmp_path, sweep={"rate": [1, 2]})
    steps.simulate(orders, orders.jobs[0], None)
    (shard,) = tmp_path.glob("toy/shards/*/solve/*.nc")
    hidden = shard.rename(tmp_path / "hidden")
    with pytest.raises(RunError, match="lost or damaged"):
        steps.aggregate(orders)
    monkeypatch.setattr(time, "sleep", lambda _: hidden.rename(shard))
    steps.aggregate(orders, latency=60)
    assert xr.load_dataset(tmp_path / "toy/data.nc").total.values.tolist() == [1, 2]
