"""Edits, typos and passing errors cost no stored row, and mix none."""

import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from support.commands import results_of
from support.in_process import ONE_CORE, Project, published

from niche_pipeline import sweep
from niche_pipeline.errors import RunError
from niche_pipeline.execution import origin
from niche_pipeline.loading import load
from niche_pipeline.sources import syntax_hash
from niche_pipeline.workflow import steps
from niche_pipeline.workflow.orders import make_orders

MODEL = """\
import numpy as np

parameters = {"a": 1.0}

def simulate(p, rng):
    if p.a > 2:
        return {"x": np.sqrt(p.a)}
    return {"x": p.a}
"""


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path / "project")
    project.write("model.py", MODEL)
    project.sweep(a=[1, 2, 4])
    return project


def test_undoing_a_typo_computes_nothing_and_the_good_data_were_kept(project):
    assert project.run() == 3
    good, shards = published(project.folder), project.shards()
    project.write("model.py", MODEL.replace("sqrt", "sqr"))
    project.run()
    assert project.data().status.values.tolist() == [0, 0, 1]
    assert [published(kept) for kept in project.kept()] == [good]

    project.write("model.py", MODEL)
    assert project.run() == 0
    assert published(project.folder) == good
    assert shards.items() <= project.shards().items()


@pytest.mark.parametrize(
    "edited",
    [
        "# A remark.\n" + MODEL.replace("p.a > 2:", "(p.a>2):  # Rare."),
        '"""A title."""\n' + MODEL.replace("rng):", 'rng):\n    """What it does."""'),
        MODEL.replace("    ", "\t").replace('"', "'").replace("\n", "\r\n\r\n"),
        "\ufeff" + MODEL.replace("1.0", "1.00"),
    ],
    ids=["comments", "docstrings", "layout", "spelling"],
)
def test_an_edit_that_changes_no_meaning_leaves_nothing_to_do(project, edited):
    project.run()
    project.write("model.py", edited)
    assert not project.orders().aggregate
    project.sweep(a=[1, 2, 4, 9])
    assert project.run() == 1
    assert project.kept() == []


def test_the_syntax_hash_tells_apart_what_python_does_and_is_the_same_in_every_python():
    alike = ["x = 1", "x = 1.0", "x = True", "x = '1'", "x = None", "x = 0", "x = []", "x = ()"]
    alike += ["if a:\n b\n c()", "if a:\n b\nc()", "f(a, b)", "f(b, a)", "f(a=b)", "x = a[:b]"]
    alike += ["x = a[b:]", "x = a - (b - c)", "x = a - b - c", "x = " + "+".join("a" * 900)]
    assert len(set(map(syntax_hash, alike))) == len(alike)
    source = MODEL + "class A:\n    def f(self, *, k=None): return f'{k!r:>{self.w}} {k=}'"
    assert syntax_hash(source)[:16] == "4fda094ea575b16d"


READERS = {
    "at the top, by an absolute path": "K = np.loadtxt(DATA)\ndef k(a): return K",
    "in a function, by an absolute path": "def k(a): return np.loadtxt(DATA)",
    "in a function, by a relative path": "def k(a): return float(open('../data/k.txt').read())",
    "away from the defaults": "def k(a): return 2 if a == 1 else np.loadtxt(DATA)",
    "once": "import functools\nread = functools.cache(np.loadtxt)\ndef k(a): return read(DATA)",
    "by pandas": "import pandas\ndef k(a): return pandas.read_csv(DATA, header=None).iloc[0, 0]",
    "by polars": "import polars as pl\ndef k(a): return pl.read_csv(DATA, has_header=False)[0,0]",
    "by another program": "import os\ndef k(a): return float(os.popen('cat ../data/k.txt').read())",
    "in a thread": "from concurrent.futures import ThreadPoolExecutor as Pool\n"
    "def k(a): return Pool().submit(np.loadtxt, DATA).result()",
}
FORMS = {
    "x": "def simulate(p, rng): return {'x': p.a * k(p.a)}",
    "density": "species = 1\ndef regulation(n, p, t): return n\n"
    "def growth(n, p, t): return p.a * k(p.a) - n",
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("reader", "output"),
    [(each, "x") for each in READERS] + [(each, "density") for each in list(READERS)[1:4]],
)
def test_rows_follow_a_data_file_however_it_is_read(project, tmp_path, reader, output):
    data = project.write("../data/k.txt", "2").resolve()
    head = f"import numpy as np\nparameters = {{'a': 1.0}}\nDATA = {str(data)!r}\n"
    project.write("model.py", f"{head}{READERS[reader]}\n{FORMS[output]}")
    project.sweep(a=[2, 3])
    project.run()
    assert not project.orders().aggregate

    data.write_text("5")
    assert "k.txt changed" in project.status()
    project.sweep(a=[2, 3, 4])
    assert project.run() == 3
    np.testing.assert_allclose(project.data()[output].values.ravel(), [10, 15, 20])
    assert {name[-5:] for name in json.loads(project.data().model_files)} == {"k.txt"}

    data.write_text("2")
    assert project.run() == 1
    np.testing.assert_allclose(project.data()[output].values.ravel(), [4, 6, 8])


@pytest.mark.parametrize("place", ["helper.py", "../library/helper_elsewhere.py"])
def test_rows_follow_a_module_that_a_function_imports(project, place, monkeypatch):
    helper = project.write(place, "K = 2")
    monkeypatch.syspath_prepend(project.root.parent / "library")
    function = f"def simulate(p, rng):\n    from {helper.stem} import K\n    return {{'x': K}}"
    project.write("model.py", "parameters = {'a': 1}\n" + function)
    project.run()
    helper.write_text("K = 2  # A remark.")
    assert not project.orders().aggregate
    helper.write_text("K = 3")
    sys.modules.pop(helper.stem, None)
    assert project.run() == 3
    assert (project.data().x == 3).all()


def test_a_file_that_appears_counts_as_a_change(project):
    body = "try: return {'x': float(open('k.txt').read())}\n    except OSError: return {'x': 0}"
    project.write("model.py", f"parameters = {{'a': 1}}\ndef simulate(p, rng):\n    {body}")
    project.run()
    project.write("k.txt", "7")
    assert project.run() == 3
    assert (project.data().x == 7).all()


@pytest.mark.parametrize("place", ["'scratch.txt'", "tempfile.mkstemp(dir='.')[1]"])
def test_a_file_that_the_model_writes_for_itself_is_no_input(project, place):
    body = f"np.savetxt(file := {place}, [rng.random()]); return {{'x': np.loadtxt(file)}}"
    head = "import tempfile, numpy as np\nparameters = {'a': 1}\n"
    project.write("model.py", f"{head}def simulate(p, rng): {body}")
    project.run()
    assert "model_files" not in project.data().attrs
    assert not project.orders().aggregate


def test_a_copied_project_follows_its_own_data(project, tmp_path):
    project.write("k.txt", "2")
    path = "__file__.replace('model.py', 'k.txt')"
    project.write("model.py", MODEL.replace("np.sqrt(p.a)", f"np.loadtxt({path})"))
    project.run()
    copy = Project(shutil.copytree(project.root, tmp_path / "copy"))
    assert copy.run() == 0
    copy.write("k.txt", "3")
    copy.run()
    assert copy.data().x.values.ravel().tolist() == [1, 2, 3]


def test_a_data_file_that_changes_during_a_job_stops_it(project):
    data = project.write("k.txt", "2")
    project.write("model.py", MODEL.replace('"x": p.a', '"x": np.loadtxt("k.txt")'))
    orders = project.orders()
    data.write_text("3")
    with pytest.raises(RunError, match=r"k.txt changed during the run"):
        steps.simulate(orders, orders.jobs[0], None)
    project.run()
    assert project.data().x.values.ravel().tolist() == [3, 3, 2]


@pytest.mark.parametrize(
    "reader",
    [
        "DATA = np.memmap('k.txt', np.uint8, 'r')\nk = lambda: DATA[0] - ord('0')",
        "DATA = open('k.txt', 'rb', 0)\nk = lambda: DATA.seek(0) or float(DATA.read())",
    ],
)
def test_a_file_that_stays_open_cannot_change_unnoticed_during_a_job(project, reader):
    data = project.write("k.txt", "2")
    project.write("model.py", MODEL.replace('"x": p.a', '"x": k()') + reader)
    orders = project.orders()
    with data.open("r+") as file:
        file.write("3")
    with pytest.raises(RunError, match=r"k.txt changed during the run"):
        steps.simulate(orders, orders.jobs[0], None)
    assert not project.shards()


def test_a_file_that_is_read_through_linecache_is_tracked(project):
    project.write("k.txt", "2")
    reads = '"x": float(linecache.getline(os.path.abspath("k.txt"), 1))'
    project.write("model.py", "import linecache, os\n" + MODEL.replace('"x": p.a', reads))
    project.run()
    project.write("k.txt", "3")
    assert "k.txt changed" in project.status()


def test_a_test_of_whether_a_file_exists_is_named_as_untracked(project):
    project.write("model.py", "import os\n" + MODEL.replace("p.a > 2", "os.path.exists('k.txt')"))
    assert "unnoticed in which files exist" in project.check()


def test_what_cannot_be_tracked_is_named(project):
    body = "return {'x': len(os.listdir(os.path.dirname(os.__file__)))}"
    head = "import os, netCDF4\nparameters = {'a': 1}\n"
    project.write("model.py", f"{head}def simulate(p, rng): {body}")
    project.run()
    named = "unnoticed in files that netCDF4 opens; the list of files in a folder"
    assert named in project.status()
    assert named in project.check()


def test_a_function_may_still_read_from_the_callers_folder(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k.txt").write_text("4")
    head = "import numpy as np\nparameters = {'a': 1.0}\ndef k(a): return np.loadtxt('k.txt')\n"
    project.write("model.py", head + FORMS["density"])
    np.testing.assert_allclose(sweep(project.study).density.values.ravel(), [4, 8, 16])


def test_a_point_that_failed_with_an_error_is_tried_again(project):
    project.write("model.py", MODEL.replace("np.sqrt(p.a)", "float(open('late.txt').read())"))
    project.write("s.yaml", "model: ./model.py\nsweep: {a: [1, 2, 4]}")
    project.run()
    assert "FileNotFoundError" in project.status()
    assert "computes 1 run (1 failed with an error before)" in project.status()

    project.write("late.txt", "soon")
    assert project.run() == 1
    assert "ValueError" in project.data().status.causes
    assert "FileNotFoundError" not in project.status()
    figures = published(project.folder)

    project.write("late.txt", "9")
    project.run()
    assert project.data().x.values.ravel().tolist() == [1, 2, 9]
    assert not figures.items() & published(project.folder).items()
    assert not project.orders().aggregate


def test_status_and_check_say_what_an_edit_costs(project):
    project.run()
    assert "reuses 3 runs, and computes nothing" in project.status()
    project.sweep(a=[1, 2, 4, 5, 6])
    for said in (project.status(), project.check()):
        assert "reuses 3 runs, and computes 2 runs" in said
    project.write("model.py", MODEL.replace("sqrt", "log"))
    assert "s: 0 done, 0 failed, 5 left" in project.status()
    for said in (project.status(), project.check()):
        assert "reuses nothing, and computes 5 runs (the model has changed)" in said
    project.write("model.py", "def simulate(:")
    assert "what the next run reuses is unknown" in project.status()


def test_recompute_starts_afresh_deletes_nothing_and_can_be_resumed(project):
    project.run()
    shards = set(project.shards().values())
    make_orders(load(project.study), project.results, ONE_CORE, recompute=True).begin()
    assert project.run() == 3
    assert shards < set(project.shards().values())


def test_rows_of_other_libraries_or_processors_are_recorded_and_named(project, monkeypatch):
    project.run()
    (here,) = json.loads(project.data().computed_by)
    assert here["numpy"] == np.__version__
    assert "differ" not in project.status()

    monkeypatch.setattr(origin, "_environment", lambda *_: here | {"processor": "Other"})
    project.sweep(a=[1, 2, 4, 5])
    assert project.run() == 1
    assert len(json.loads(project.data().computed_by)) == 2
    assert f"its rows differ in processor ({here['processor']}, Other)" in project.status()


def test_an_upgrade_recomputes_only_a_model_with_a_new_revision(checkout):
    package = checkout.root / "src/niche_pipeline"
    revisions = package / "models/revisions.py"
    released = revisions.read_text() + "BUILT_IN['toy'] = '%s'\n"
    revisions.write_text(released % ("a" * 16))
    checkout.write("s.yaml", "model: toy\nreplicates: 4\nfigures: []")
    command = ("niche-pipeline", "run", "s.yaml")
    checkout.run(*command)
    assert checkout.runs_computed() == 4

    for file in ("models/toy.py", "interface/model.py", "results/tables.py"):
        with (package / file).open("a") as stream:
            stream.write("\nADDED = 1\n")
    toy = (package / "models/toy.py").read_text()
    (package / "models/toy.py").write_text(
        toy.replace('Real("limit"', 'Real("new", 1.0, "new"), Real("limit"')
    )
    assert "Nothing to be done" in checkout.run(*command)
    checkout.write("s.yaml", "model: toy\nreplicates: 5\nfigures: []")
    assert "its rows differ in package source" in checkout.run(*command)
    assert checkout.runs_computed() == 1

    revisions.write_text(released % ("b" * 16))
    checkout.run(*command)
    assert checkout.runs_computed() == 5
    (kept,) = checkout.root.glob("results/s/earlier/*")
    xr.testing.assert_equal(results_of(kept), results_of(checkout.root / "results/s"))
