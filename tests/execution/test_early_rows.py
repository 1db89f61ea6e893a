"""A row that a stage hands over early has the numbers that it has at the end of its batch."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from niche_pipeline.execution.chunks import Chunk
from niche_pipeline.execution.compute import compute_batch
from niche_pipeline.execution.shared_batch import KEPT, SharedBatch, new_memory
from niche_pipeline.loading import load
from niche_pipeline.starting import EXAMPLES

RUNS = {"sweep": {"max_time": [1, 2, 30]}, "replicates": 2}
SCALES = {"sweep": {"interspecific_scale": [0.5, 1, 2]}}
STUDIES = {
    "community": {"model": "community"} | SCALES,
    "species_packing": {"model": "species_packing", "sweep": {"competition_width": [0.1, 0.2]}},
    "niche_flexibility": {
        "model": "niche_flexibility",
        "parameters": {"steps": 9},
        "replicates": 3,
    },
    "relative_nonlinearity": {"model": "relative_nonlinearity", "outputs": ["log10_density"]}
    | RUNS,
    "noise": {"model": str(EXAMPLES / "noisy.py"), "only": ["log10_density", "censored"]} | RUNS,
    "rng": {"model": str(EXAMPLES / "storage_effect.py"), "only": ["extinction_time"]} | RUNS,
    "attractors": {"model": str(EXAMPLES / "quota.py"), "sweep": {"dilution": [0.1, 0.2]}},
}


@pytest.fixture(scope="module")
def shared():
    return SharedBatch(new_memory())


@pytest.mark.parametrize("name", STUDIES)
def test_early_rows_are_final(name, shared, monkeypatch):
    monkeypatch.setattr("niche_pipeline.analyses.extinction.scheduler.SLICE_SECONDS", 0)
    study = load(STUDIES[name] | {"figures": []}).study
    part = study.parts[-1]
    chunk = Chunk(part.name, np.arange(part.size), 1)
    batch = part.batch(chunk.rows)
    shapes = part.shapes(study.labels_of(batch))
    table, shared.header[KEPT] = shared.table(part.size, shapes), 0
    whole = compute_batch(
        part, chunk, replace(batch, keep=lambda *kept: shared.append(table, shapes, *kept))
    )
    early = shared.read(chunk, shapes, slice(int(shared.header[KEPT])))
    assert sorted(early.rows) == chunk.rows.tolist()
    np.testing.assert_equal(early.status, whole.status[early.rows])
    np.testing.assert_equal(
        early.values, {key: each[early.rows] for key, each in whole.values.items()}
    )


@given(st.permutations(range(7)), st.integers(0, 7), st.lists(st.integers(0, 3), max_size=3))
def test_shared_memory_gives_back_rows_of_any_shape_in_any_order(shared, order, alone, shape):
    rng, shapes = np.random.default_rng(0), {"a": (), "b": tuple(shape)}
    results = {"a": rng.random(7), "b": rng.random((7, *shape)), "status": rng.integers(99, size=7)}
    table, shared.header[KEPT] = shared.table(7, shapes), 0
    for places in (*order[:alone], np.array(order[alone:], int)):
        shared.append(table, shapes, places, results)
    block = shared.read(Chunk("solve", 10 + np.arange(7), 1), shapes, slice(7))
    assert (block.rows - 10).tolist() == order
    found = block.values | {"status": block.status}
    np.testing.assert_equal(found, {name: each[order] for name, each in results.items()})
