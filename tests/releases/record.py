"""Records what a release gives. `make record-release COMMIT=...` runs this.

It adds the records that are missing, and never changes one.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from releases.records import (
    HERE,
    RELEASES,
    Record,
    cases_of,
    half_finished_file,
    offered_file,
    outputs_file,
    thinned,
)

from benchmarks.first_release import exported
from niche_pipeline.sources import PACKAGE


def record(release, code):
    cases = {
        name: case
        for name, case in cases_of(release).items()
        if not (outputs_file(release, name).exists() and half_finished_file(release, name).exists())
    }
    files = {name: model_file(code, case["model"]) for name, case in cases.items()}
    studies = {
        name: case | {"model": str(files[name] or case["model"]), "figures": []}
        for name, case in cases.items()
    }
    offered, answers = ask(code, studies)
    offered_file(release).parent.mkdir(parents=True, exist_ok=True)
    lines = (f"{json.dumps(model)}: {json.dumps(outputs)}" for model, outputs in offered.items())
    offered_file(release).write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, answer in answers.items():
        estimates, data = answer.pop("estimates"), answer.pop("data")
        if not outputs_file(release, name).exists():
            source = files[name].read_text() if files[name] else ""
            kept = {"sizes": dict(data.sizes), "data": thinned(data)}
            Record(cases[name], model_source=source, **answer, **kept).write(release, name)
        if not (archive := half_finished_file(release, name)).exists():
            # Long outputs would only make the shards large, but estimates have stages of their own.
            study = {"outputs": estimates} | studies[name]
            record_half_finished(code, study, files[name], archive)
        print(f"Recorded {name}.", flush=True)


def model_file(code, model):
    if not model.endswith(".py"):
        return None
    folders = code / "src/niche_pipeline", HERE / "models", PACKAGE
    return next(folder / model for folder in folders if (folder / model).exists())


def ask(code, studies):
    reply = code / "reply.pickle"
    subprocess.run(
        [sys.executable, HERE / "ask_release.py"],
        input=pickle.dumps((code, studies, reply)),
        env=os.environ | {"PYTHONPATH": str(code / "src")},
        check=True,
    )
    return pickle.loads(reply.read_bytes())


def record_half_finished(code, study, model, archive):
    with tempfile.TemporaryDirectory() as name:
        project = Path(name).resolve()
        if model:
            shutil.copy(model, project)
            study = study | {"model": f"./{model.name}"}
        (project / "s.yaml").write_text(json.dumps(study))
        run_until_killed(code, project)
        for folder in [*project.rglob(".snakemake"), *project.rglob("__pycache__")]:
            shutil.rmtree(folder, ignore_errors=True)
        # This file names the model by its full path, which a folder that is moved loses anyway.
        note = project / "results/s/.unfinished.json"
        note.write_text(note.read_text().replace(str(project), "/project"))
        pack(project, archive, forbidden=[project, code, HERE.parents[1], Path(sys.prefix)])


def run_until_killed(code, project):
    (hooks := code / "hooks").mkdir(exist_ok=True)
    shutil.copy(HERE / "stop_part_way.py", hooks / "sitecustomize.py")
    stored_rows = project / "stored_rows.json"
    path = os.pathsep.join([str(hooks), str(code / "src")])
    run = subprocess.run(
        [sys.executable, "-m", "niche_pipeline", "run", "s.yaml", "--cores", "1"],
        cwd=project,
        env=os.environ | {"PYTHONPATH": path, "STORED_ROWS_FILE": str(stored_rows)},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    if not stored_rows.exists() or (project / "results/s/data.nc").exists():
        sys.exit(f"The run was not stopped part-way.\n{run.stdout}{run.stderr}")


def pack(project, archive, forbidden):
    """Shards are mostly padding, so a folder shrinks to a small part of its size."""
    files = sorted(file for file in project.rglob("*") if file.is_file())
    for file in files:
        if any(bytes(path) in file.read_bytes() for path in forbidden):
            sys.exit(f"{file.relative_to(project)} holds a path of this machine.")
    archive.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(archive, "w:xz") as tar:
        for file in files:
            entry = tarfile.TarInfo(file.relative_to(project).as_posix())
            entry.size = file.stat().st_size
            with file.open("rb") as content:
                tar.addfile(entry, content)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in RELEASES:
        sys.exit(f"Give COMMIT one of {', '.join(RELEASES)}, or add it to RELEASES in records.py.")
    with exported(sys.argv[1]) as folder:
        record(sys.argv[1], folder.resolve())
