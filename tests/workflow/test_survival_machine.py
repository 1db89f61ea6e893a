"""Runs on an unkind machine: rivals, crashes, full and read-only disks, and cold caches."""

import re
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import xarray as xr
from support.commands import BIN, Background, results_of, run, wait_until
from support.in_process import published, run_steps

from niche_pipeline import evaluate, sweep

PRINT_A_POINT = (
    "import niche_pipeline; point = niche_pipeline.evaluate('invisible_niche'); "
    "print([point[name].values.tolist() for name in point])"
)


def a_point():
    point = evaluate("invisible_niche")
    return f"{[point[name].values.tolist() for name in point]}\n"


@contextmanager
def private_mounts(*mounts):
    """Mount in a namespace of its own. Give the command that enters it, and its root folder."""
    try:
        subprocess.run(["unshare", "--mount", "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        pytest.skip(f"a private mount namespace is not allowed here: {error}")
    with Background("unshare", "--mount", "sh", "-c", "echo $$; exec sleep 1000") as holder:
        process = holder.wait_until(holder.said).strip()
        enter = ("nsenter", "--target", process, "--mount")
        for arguments in mounts:
            run(*enter, "mount", *arguments)
        yield enter, Path(f"/proc/{process}/root")


def test_a_live_run_in_an_awkward_folder_refuses_a_second_and_shows_its_status(checkout):
    name, out = 'it\'s "é" {y} $(touch ran)', 'my "résultats" $(touch ran) it\'s {x}'
    checkout.write(f"{name}.yaml", "model: toy\nsweep: {rate: [1, 2, 3]}\nfigures: []")
    command = ("niche-pipeline", "run", f"{name}.yaml", "--out", out, "--cores", 2)
    checkout.write("gate", "")
    with checkout.start(*command, "--", "--config", "rank_seconds=0") as first:
        first.wait_until(lambda: "on 2 MPI ranks" in first.said())
        assert "another run is working in" in checkout.run(*command, expect=2)
        assert f"{name}: 0 done, 0 failed, 3 left" in checkout.run("niche-pipeline", "status", out)
        (checkout.root / "gate").unlink()
        first.finish()
    assert checkout.runs_computed() == 3
    expected = sweep(checkout.root / f"{name}.yaml")
    xr.testing.assert_identical(results_of(checkout.root / out / name), expected)
    assert not list(checkout.root.rglob("ran"))


@pytest.mark.parametrize("rank", [1, pytest.param(0, marks=pytest.mark.exhaustive)])
def test_a_crashed_rank_ends_its_job_while_the_other_has_work(checkout, rank):
    # The other rank would outlast the wait for the command, so no clock need be read.
    checkout.write("s.yaml", "model: toy\nparameters: {delay: 600}\nreplicates: 2\nfigures: []")
    checkout.write("crash", str(rank))
    with checkout.start("niche-pipeline", "run", "s.yaml", "--cores", 2) as workflow:
        workflow.wait_until((checkout.root / "crashed").exists)
        workflow.living()
        said = workflow.finish(expect=1)
        wait_until(lambda: not workflow.living())
    assert "Error in rule simulate_mpi" in said
    assert said.endswith("Run the same command again to go on from there.\n")


def test_a_full_disk_gives_a_clear_error_and_leaves_earlier_results_whole(checkout):
    disk, study = checkout.root / "disk", checkout.root / "s.yaml"
    disk.mkdir()
    with private_mounts(("-t", "tmpfs", "-o", "size=1m", "tmpfs", disk)) as (enter, root):
        results = root / disk.relative_to("/")
        study.write_text("model: toy\nsweep: {rate: [1, 2]}\nfigures: []")
        before = published(run_steps(study, results))
        study.write_text(study.read_text() + "\nreplicates: 50000")
        command = (*enter, BIN / "niche-pipeline", "run", study, "--out", disk)

        def assert_stops_cleanly():
            said = run(*command, env=checkout.env, expect=1)
            assert re.search(r"Error: cannot write .*the disk is full.*Free some space", said), said
            assert "Traceback" not in said, said
            assert published(results / "s") == before
            assert not list(results.rglob("*.partial"))

        assert_stops_cleanly()
        with pytest.raises(OSError, match="No space"):
            (results / "filler").write_bytes(bytes(1 << 20))
        assert_stops_cleanly()

        run(*enter, "mount", "-o", "remount,size=50m", disk)
        xr.testing.assert_identical(results_of(run_steps(study, results)), sweep(study))


def test_a_read_only_install_and_home_folder(checkout, tmp_path):
    home, temporary, study = tmp_path / "home", tmp_path / "tmp", tmp_path / "s.yaml"
    home.mkdir()
    temporary.mkdir()
    study.write_text("model: toy\nsweep: {rate: [1, 2]}")
    unset = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
    env = checkout.env | {"HOME": str(home), "TMPDIR": str(temporary), "TOY_LOG": ""}
    mounts = [("--bind", "-o", "ro", each, each) for each in (home, checkout.root, BIN.parent)]
    with private_mounts(*mounts) as (enter, _):
        inside = (*enter, "env", *(f"--unset={name}" for name in unset))
        assert "Read-only" in run(*inside, "touch", home / "file", env={"LC_ALL": "C"}, expect=1)
        command = (*inside, BIN / "niche-pipeline", "run", study, "--out", tmp_path / "out")
        run(*command, env=env)
        assert "Nothing to be done" in run(*command, "--verbose", env=env)  # By Snakemake.
        assert run(*inside, BIN / "python", "-c", PRINT_A_POINT, env=env) == a_point()
    xr.testing.assert_identical(results_of(tmp_path / "out/s"), sweep(study))
    assert list(tmp_path.glob("out/s/figures/*.png"))


@pytest.mark.exhaustive
def test_eight_cold_starts_at_once_compile_each_kernel_once(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    with ExitStack() as stack:
        command = (BIN / "python", "-c", PRINT_A_POINT)
        starts = [stack.enter_context(Background(*command, env=env)) for _ in range(8)]
        said = [start.finish() for start in starts]
    assert all(each.endswith(a_point()) for each in said), said
    assert "".join(said).count("data saved to") == len(list(tmp_path.rglob("*.nbc"))) > 0


def test_kernels_are_not_cached_where_there_are_no_locks(tmp_path):
    shared, local = tmp_path / "shared", tmp_path / "local"
    script = f"""
import errno, fcntl, os, pathlib
def flock(file, how, real=fcntl.flock):
    descriptor = file if isinstance(file, int) else file.fileno()
    if not os.readlink(f"/proc/self/fd/{{descriptor}}").startswith({str(local)!r}):
        raise OSError(errno.ENOSYS, "no locks")
    real(file, how)
fcntl.flock = flock
{PRINT_A_POINT}"""
    local.mkdir()
    env = {"NUMBA_CACHE_DIR": str(shared), "XDG_CACHE_HOME": str(shared), "TMPDIR": str(local)}
    assert run(BIN / "python", "-c", script, env=env).endswith(a_point())
    assert list(local.rglob("*.nbc"))
    assert not [file for file in shared.rglob("*") if file.is_file()]
