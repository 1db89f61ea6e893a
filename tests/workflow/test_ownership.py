"""A run replaces only its own files, keeps results that it would lose, and `clean` frees them."""

import itertools
import shutil
from pathlib import Path

import pytest
from support.commands import BIN, results_of, run, snapshot
from support.in_process import Project, published, simulate_here

from niche_pipeline import InputError
from niche_pipeline.workflow.cleaning import clean
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.ownership import check_targets

MODEL = "parameters = {'a': 1.0, 'b': 0.0}\ndef simulate(p, rng): return {'x': p.a + p.b}\n"


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.write("model.py", MODEL)
    project.sweep(a=[1, 2])
    return project


def test_two_studies_of_one_name_keep_each_others_data_figures_and_rows(project, tmp_path):
    project.write("a/study.yaml", "model: ../model.py\nsweep: {a: [1, 2]}")
    project.write("b/study.yaml", "model: invisible_niche\nfigures: []")
    folder = tmp_path / "results/study"
    run(BIN / "niche-pipeline", "run", "a/study.yaml", cwd=tmp_path)
    first = published(folder)
    said = run(BIN / "niche-pipeline", "run", "b/study.yaml", cwd=tmp_path)
    (kept,) = folder.glob("earlier/*")
    assert f"kept as {kept.relative_to(tmp_path)}" in said
    assert published(kept) == first
    assert any(name.endswith(".png") for name in first)

    assert "computing" not in run(BIN / "niche-pipeline", "run", "a/study.yaml", cwd=tmp_path)
    assert published(folder) == first


@pytest.mark.parametrize(
    ("study", "is_kept"),
    [
        ("sweep: {a: [0, 2, 1]}", False),
        ("sweep: {a: [1, 2]}\nreplicates: 3", False),
        ("sweep: {a: [1]}", True),
        ("sweep: {a: [1, 2]}\nparameters: {b: 1}", True),
        ("sweep: {b: [0, 1]}", True),
    ],
)
def test_results_are_kept_unless_the_new_ones_contain_them(project, study, is_kept):
    project.run()
    before = published(project.folder)
    project.write("s.yaml", f"model: ./model.py\nfigures: []\n{study}")
    project.run()
    assert [published(kept) for kept in project.kept()] == [before] * is_kept


def test_going_back_and_forth_keeps_each_result_once(project):
    for values in ([1], [2], [1], [2], [1]):
        project.sweep(a=values)
        project.run()
    assert sorted(results_of(kept).x.item() for kept in project.kept()) == [1, 2]


def test_a_stop_at_any_rename_loses_neither_result(project, monkeypatch):
    project.run()
    first, replace = published(project.folder), Path.replace
    start = shutil.copytree(project.results, project.root / "start")
    project.write("model.py", MODEL.replace("+", "+ 10 +"))
    for stop in itertools.count():
        shutil.rmtree(project.results)
        shutil.copytree(start, project.results)
        renames = itertools.count()

        def replace_or_stop(file, target, stop=stop, renames=renames):
            if next(renames) >= stop:
                raise SystemExit
            return replace(file, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", replace_or_stop)
            try:
                project.run()
                break
            except SystemExit:
                pass
        project.run()
        assert [published(kept) for kept in project.kept()] == [first]
        assert sorted(published(project.folder)) == ["data.csv", "data.nc"]
        assert project.data().x.values.ravel().tolist() == [11, 12]
    assert stop > 8


def test_an_input_in_the_place_of_a_result_is_refused(project, tmp_path):
    project.write("sites.yaml", "model: ./model.py\npoints: sites/data.csv")
    project.write("sites/data.csv", "a\n1\n2\n")
    before = snapshot(tmp_path / "sites")
    said = run(BIN / "niche-pipeline", "run", "sites.yaml", "--out", ".", cwd=tmp_path, expect=2)
    assert said.startswith(f"Error: {tmp_path}/sites/data.csv is an input")
    assert snapshot(tmp_path / "sites") == before


def test_a_result_that_the_model_reads_is_not_replaced(project):
    project.run()
    project.write("model.py", MODEL + "TEXT = open('results/s/data.csv').read()")
    with pytest.raises(InputError, match=r"data.csv is an input"):
        check_targets([project.orders()], project.results)


@pytest.mark.parametrize(
    "name",
    [
        "s/data.csv",
        "s/data.nc",
        "s/figures/f.png",
        "s/figures/captions.txt",
        "s/figures",
        "s",
        "report.html",
    ],
)
def test_a_file_that_no_run_wrote_is_refused(project, name):
    project.write(
        "s.yaml",
        "model: ./model.py\nsweep: {a: [1, 2]}\nfigures: [{x: a, y: x, name: f, caption: c}]",
    )
    project.write(f"results/{name}", "mine")
    with pytest.raises(InputError, match=f"results/{name}.* Move or rename it"):
        check_targets([project.orders()], project.results)


def test_other_files_stay_and_an_edited_result_is_kept(project):
    project.run()
    table = project.folder / "data.csv"
    edited = table.read_text().replace("good", "GOOD")
    table.write_text(edited)
    others = [project.write(f"results/s/{name}", "mine") for name in (".my.partial", "data_x.csv")]
    project.sweep(a=[1, 2, 3])
    project.run()
    list(clean(project.results))
    assert [file.read_text() for file in project.folder.glob("data.edited-*.csv")] == [edited]
    assert [file.read_text() for file in others] == ["mine"] * 2


def test_results_copied_without_their_hidden_files_are_taken_up(project):
    project.run()
    before = published(project.folder)
    for file in list(project.results.rglob(".*")):
        file.unlink()
    assert project.run() == 0
    assert published(project.folder) == before


def test_clean_frees_older_code_and_studies_and_nothing_else(project):
    project.run()
    project.write("model.py", MODEL.replace("+", "-"))
    project.run()
    older = project.shards()
    project.sweep(a=[5, 6])
    project.run()
    current = project.shards().items() - older.items()
    note = project.write(project.kept()[0] / "note.txt", "mine")
    assert "`niche-pipeline clean` frees" in project.status()
    with lock_results(project.results), pytest.raises(InputError, match="another run"):
        list(clean(project.folder))

    assert "s: freed" in next(clean(project.results))
    assert project.shards().items() == current
    assert [file for file in project.folder.glob("earlier/**/*") if file.is_file()] == [note]
    assert list(clean(project.results)) == ["s: nothing to free"]
    project.sweep(a=[5, 6, 7])
    assert project.run() == 1


def test_clean_spares_the_rows_of_an_edit_that_is_undone_but_not_yet_run(project):
    project.run()
    project.write("model.py", MODEL.replace("+", "-"))
    project.run()
    project.write("model.py", MODEL)
    list(clean(project.results))
    assert project.run() == 0


@pytest.mark.parametrize("is_read_at_the_top", [False, True])
@pytest.mark.parametrize("has_finished_before", [False, True])
def test_clean_spares_a_stopped_runs_rows_while_a_data_file_is_edited(
    project, has_finished_before, is_read_at_the_top
):
    reading = "float(open('data.txt').read())"
    top, inside = (f"B = {reading}\n", "B") if is_read_at_the_top else ("", reading)
    project.write("model.py", top + MODEL.replace("p.b", inside))
    if has_finished_before:
        project.write("data.txt", "5")
        project.run()
    project.write("data.txt", "1")
    (orders := project.orders()).begin()
    simulate_here(orders, *orders.jobs)
    project.write("data.txt", "5")
    list(clean(project.results))
    project.write("data.txt", "1")
    assert project.run() == 0
    assert project.data().x.values.ravel().tolist() == [2, 3]
