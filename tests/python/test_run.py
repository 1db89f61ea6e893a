"""`run`, from Python."""

import os
import signal
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from support.commands import Background, wait_until

from niche_pipeline import InputError, run, sweep
from niche_pipeline.dict_studies import plain_study, save_study
from niche_pipeline.loading import load
from niche_pipeline.workflow.status import report_status

MODEL = """
import os, time
parameters = {"x": 1.0, "z": 1.0}
def simulate(p, rng):
    while p.x > 100 and os.path.exists("wait"):
        open("waiting", "w").close()
        time.sleep(0.05)
    return {"y": rng.random() / p.x}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.py").write_text(MODEL)


def state():
    handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]
    return os.getcwd(), dict(os.environ), list(sys.argv), handlers  # noqa: PTH109


def test_a_dict_is_run_and_extended_and_the_caller_is_left_alone(tmp_path, capsys):
    study = {"model": "./m.py", "points": pd.DataFrame({"x": [1.0, 2.0]}), "figures": []}
    expected, before = sweep(study), state()
    xr.testing.assert_equal(run(study, cores=1), expected)
    assert state() == before
    assert not [each for each in psutil.Process().open_files() if str(tmp_path) in each.path]
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        longer = run(study | {"points": {"x": np.array([1.0, 2.0, 0.0])}}, cores=1)
    assert "reusing 2 runs" in capsys.readouterr().err
    xr.testing.assert_equal(longer.y[:2], expected.y)
    assert np.isnan(longer.y[2])
    assert "1 failed" in " ".join(report_status(tmp_path / "results", save=False))


def test_a_dicts_folder_follows_what_it_asks_and_not_how_much(tmp_path):
    def saved(**keys):
        study = plain_study({"model": "./m.py", "sweep": {"x": [1, 2]}} | keys)
        return save_study(study, tmp_path / "a" / "b")

    first = saved()
    assert saved(sweep={"x": range(9)}, replicates=4, model=tmp_path / "m.py") == first
    assert load(first).study.grid.size == 9
    others = [saved(seed=1), saved(parameters={"z": 2}), saved(sweep={"z": [1]})]
    assert len({first, *others, saved(model="two_patch")}) == 5


def test_a_saved_dict_keeps_the_names_in_its_tables(tmp_path):
    names = ["vetch", "grass"]
    parameters = {
        "interactions": pd.DataFrame([[1, 0.5], [0.25, 2]], names, names),
        "growth_rates": pd.Series([3, 2], names[::-1]),
    }
    study = {"model": "community", "parameters": parameters}
    data = sweep(save_study(plain_study(study), tmp_path))
    assert data.growth_rate.sel(species="grass") == 3
    xr.testing.assert_identical(data, sweep(study))


def test_bad_input_starts_no_job(tmp_path):
    (tmp_path / "bad.yaml").write_text("model: ./m.py\nsweep: {q: [1]}")
    for arguments, message in [
        (("bad.yaml",), r"^bad\.yaml, line 2, sweep"),
        (({"model": "./m.py", "sweep": {"q": [1]}},), "^sweep"),
        (({"model": state},), "in a file.*`sweep`"),
        (("bad.yaml", "results", 0), "cores"),
        (("bad.yaml", None), "out"),
        ((3,), "no study"),
        ((".",), "is a folder"),
    ]:
        with pytest.raises(InputError, match=message):
            run(*arguments)
    assert not (tmp_path / "results").exists()


def test_an_interrupt_stops_the_jobs(tmp_path):
    (tmp_path / "wait").touch()
    (tmp_path / "s.yaml").write_text("model: ./m.py\nsweep: {x: [1, 2, 101]}\nfigures: []")
    code = "import niche_pipeline\nniche_pipeline.run('s.yaml', cores=1)"
    with Background(sys.executable, "-c", code, cwd=tmp_path) as caller:
        caller.wait_until((tmp_path / "waiting").exists)
        assert len(caller.living()) > 2
        caller.interrupt(whole_group=False)
        said = caller.finish(expect=-signal.SIGINT)
        wait_until(lambda: not caller.living())
    assert "KeyboardInterrupt" in said
    assert "s: saved " in said
    assert "saved no" not in said
