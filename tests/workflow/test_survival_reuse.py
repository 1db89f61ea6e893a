"""Stored rows are used again, unless they are damaged."""

import pytest
import xarray as xr
from support.commands import results_of
from support.in_process import published, run_steps

from niche_pipeline import sweep


@pytest.fixture
def evaluations(tmp_path, monkeypatch):
    """Run a toy study in one folder, and count the points and the runs that this computes."""
    log = tmp_path / "toy.log"
    monkeypatch.setenv("TOY_LOG", str(log))

    def count(rates, replicates):
        study = f"model: toy\nsweep: {{rate: {rates}}}\nreplicates: {replicates}\nfigures: []"
        (tmp_path / "s.yaml").write_text(study)
        log.write_text("")
        run_steps(tmp_path / "s.yaml", tmp_path)
        lines = [line.split() for line in log.read_text().splitlines()]
        return [sum(int(n) for name, _, n in lines if name == s) for s in ("solve", "simulate")]

    return count


def test_a_doubled_axis_and_more_replicates_compute_only_what_is_new(evaluations, tmp_path):
    assert evaluations([2, 4, 6, 8], 5) == [4, 20]
    assert evaluations([1, 2, 3, 4, 5, 6, 7, 8], 5) == [4, 20]
    assert evaluations([1, 2, 3, 4, 5, 6, 7, 8], 7) == [0, 16]
    xr.testing.assert_identical(results_of(tmp_path / "s"), sweep(tmp_path / "s.yaml"))


def truncated(content):
    return content[: len(content) // 2]


def with_a_flipped_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [truncated, with_a_flipped_bit])
def test_only_a_damaged_shard_is_computed_again(evaluations, tmp_path, capsys, damage):
    evaluations([1, 2], 5)
    (shard,) = tmp_path.glob("s/shards/*/simulate/*.nc")
    evaluations([1, 2, 3], 5)
    before = published(tmp_path / "s")
    shard.write_bytes(damage(shard.read_bytes()))
    (tmp_path / "s/data.nc").unlink()

    assert evaluations([1, 2, 3], 5) == [0, 10]
    assert f"{shard} is damaged" in capsys.readouterr().err
    assert published(tmp_path / "s") == before
    assert not shard.exists()
