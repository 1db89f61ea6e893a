"""Jobs and chunks cover every row once, in fair shares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from niche_pipeline.execution import progress
from niche_pipeline.execution.chunks import Chunk, Queue, make_chunks
from niche_pipeline.execution.jobs import Job, make_jobs
from niche_pipeline.execution.lookup import find_keys
from niche_pipeline.loading import load
from niche_pipeline.workflow.sizing import MAX_JOBS_A_STUDY, Sizing

delays = st.lists(st.floats(0, 100), min_size=1, max_size=8, unique=True)


def study_and_rows(delays, replicates):
    study = load({"model": "toy", "sweep": {"delay": delays}, "replicates": replicates}).study
    return study, {part.name: np.arange(part.size) for part in study.parts}


@given(delays, st.integers(1, 50), st.integers(1, 12))
def test_jobs_cover_the_rows_once_and_cost_alike(delays, replicates, count):
    study, rows = study_and_rows(delays, replicates)
    jobs = make_jobs(study, rows, lambda cost: count)
    for stage, expected in rows.items():
        assert [row for job in jobs for row in job.spans.get(stage, ())] == expected.tolist()
    fair_share = sum(job.cost for job in jobs) / count
    assert all(job.cost <= fair_share + job.dearest_row + 1e-9 for job in jobs)


@given(delays, st.integers(1, 50), st.integers(1, 8))
def test_chunks_cover_the_rows_once_and_let_ranks_finish_together(delays, replicates, ranks):
    study, rows = study_and_rows(delays, replicates)
    chunks = make_chunks(study, rows, ranks)
    for stage, expected in rows.items():
        covered = [row for chunk in chunks if chunk.stage == stage for row in chunk.rows]
        assert sorted(covered) == expected.tolist()
    busy = np.zeros(ranks)
    for chunk in chunks:
        busy[busy.argmin()] += chunk.cost
    assert np.ptp(busy) <= 2 * max(delays) + 0.11


def test_sizing_gives_ranks_only_to_work_that_repays_them():
    def ranks(cost, **machine):
        settings = {"cores": 8, "on_cluster": False, "has_mpi": True} | machine
        return Sizing(**settings, job_minutes=30, rank_seconds=2).ranks(Job({}, 100, cost, 0))

    assert [ranks(cost) for cost in (1, 7, 1000)] == [1, 3, 8]
    assert [ranks(cost, on_cluster=True) for cost in (1, 7)] == [1, 8]
    assert ranks(1000, has_mpi=False) == 1


def test_without_mpi_there_is_a_job_for_each_core():
    assert Sizing(4, False, False, job_minutes=30, rank_seconds=2).job_count(60) == 4
    assert Sizing(4, False, True, job_minutes=30, rank_seconds=2).job_count(60) == 1


small_keys = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=12)


@given(small_keys, small_keys)
def test_lookup_tells_apart_keys_that_share_a_word(stored, sought):
    keys = np.array(sought, np.uint64)
    places = find_keys(np.array(stored, np.uint64), keys.__getitem__, np.arange(len(keys)))
    found = [stored[place] if place >= 0 else None for place in places]
    assert found == [key if key in stored else None for key in sought]


def test_progress_weighs_chunks_by_cost():
    told = []
    queue = Queue([Chunk("solve", np.arange(1), cost) for cost in (30, 10)], told.append)
    for chunk, share in [(1, 0.5), (1, 1), (0, 1)]:
        queue.report(chunk, share)
    assert told == [0.125, 0.25, 1]


@given(st.floats(0, 200), st.floats(1, 1000), st.sampled_from([0, 0.02, 0.3]))
def test_a_time_left_is_right_or_not_given(compiling, working, done_before_compiling):
    time_left, given_once = progress.TimeLeft(), False
    for now in np.arange(0, compiling + working, 0.5):
        since = max(now - compiling, 0) / working
        left = time_left.estimate(now, done_before_compiling + (1 - done_before_compiling) * since)
        if left is not None:
            given_once = True
            assert left == pytest.approx(compiling + working - now, rel=0.2, abs=1)
    assert given_once or working < 3 * compiling + 10


def test_a_log_gets_few_lines(monkeypatch):
    monkeypatch.setattr(progress.time, "monotonic", iter(range(3601)).__next__)
    said = []
    lines = progress.ProgressLines("study", said.append)
    for second in range(1, 3601):
        lines.update(second / 3600)
    assert said[0] == "study: 1% done, about 59 min left"
    assert len(said) < 10


@given(st.floats(1, 1e6), st.integers(1, 3000))
def test_jobs_fit_a_time_limit(cost, limit):
    sizing = Sizing(8, True, True, job_minutes=30, rank_seconds=2, longest_minutes=limit)
    count = sizing.job_count(cost)
    job = Job({}, 1000, cost / count, 0)
    assert sizing.minutes(job) <= limit
    assert job.cost / sizing.ranks(job) <= 60 * limit / 4 or count == MAX_JOBS_A_STUDY
