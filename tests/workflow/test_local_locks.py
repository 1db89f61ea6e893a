"""File systems whose locks hold on one node only, shown by a made-up list of mounts."""

import pytest

from niche_pipeline import mounts
from niche_pipeline.numerics import jit
from niche_pipeline.workflow.lock import lock_results


@pytest.fixture
def shared(tmp_path):
    return tmp_path / "shared disk"


@pytest.fixture
def mount(tmp_path, shared, monkeypatch):
    def mount_shared(kind, options):
        place = str(shared).replace(" ", r"\040")
        lines = [
            f"server:/a {place} {kind} {options} 0 0",
            f"tmpfs {place}/private tmpfs rw 0 0",
            "/dev/sda1 / ext4 rw 0 0",
        ]
        (tmp_path / "mounts").write_text("\n".join(lines) + "\n")
        monkeypatch.setattr(mounts, "MOUNTS", tmp_path / "mounts")

    return mount_shared


@pytest.mark.parametrize(
    ("kind", "option", "is_local"),
    [
        ("lustre", "localflock", True),
        ("lustre", "flock", False),
        ("nfs", "local_lock=all", True),
        ("nfs4", "local_lock=none", False),
    ],
)
def test_a_run_warns_of_a_lock_that_other_nodes_do_not_see(
    mount, shared, capsys, kind, option, is_local
):
    mount(kind, f"rw,{option},lazystatfs")
    lock_results(shared / "results").close()
    assert (f"`{option}`, so its lock holds on this node" in capsys.readouterr().err) == is_local
    lock_results(shared / "private/results").close()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("option", "is_used"), [("localflock", False), ("flock", True)])
def test_kernels_are_not_cached_under_such_locks(mount, shared, monkeypatch, option, is_used):
    mount("lustre", f"rw,{option}")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(shared))
    assert jit.cache_root.__wrapped__().is_relative_to(shared) == is_used
