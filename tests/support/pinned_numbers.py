"""A sample of each model's numbers, filed under its revision. `make revisions` runs this.

It adds files and never changes one, so new numbers need a new revision in models/revisions.py.
"""

import json
import warnings
from pathlib import Path

import numpy as np

from niche_pipeline import sweep
from niche_pipeline.loading import load
from niche_pipeline.models import revisions
from niche_pipeline.sources import PACKAGE, PAPER_STUDIES

FOLDER = Path(__file__).parents[1] / "models/revisions"
USER_MODELS = {
    "random_walk.py": Path(__file__).parent / "user_models/random_walk.py",
    **{f"{file.parent.name}.py": file for file in PACKAGE.glob("models/*/equations.py")},
}
REVISIONS = revisions.BUILT_IN | revisions.USER
USER_STUDIES = {
    "simulate": [{"model": "random_walk.py", "sweep": {"drift": [0, 1]}, "replicates": 3}],
    "dynamics": [
        {"model": "two_patch.py", "sweep": {"migration_rate": [0.01, 0.1]}},
        {"model": "seasonal.py"},
        {"model": "relative_nonlinearity.py", "parameters": {"max_time": 300}, "replicates": 3},
    ],
}
_SAMPLE = 5


def file_of(name):
    return FOLDER / f"{name}-{REVISIONS[name]}.json"


def sample_of(study):
    """For each output: its count of NaN, its mean size, and some evenly spread values."""
    if study["model"].endswith(".py"):
        study = study | {"model": str(USER_MODELS[study["model"]])}
    with warnings.catch_warnings(action="ignore"):
        data = sweep(study | {"figures": [], "fits": []})
    samples = {}
    for name, variable in data.data_vars.items():
        values = variable.values.ravel()
        if values.dtype.kind in "OU":
            values = np.array([[*variable.categories.split(), ""].index(each) for each in values])
        finite = values[np.isfinite(values)].astype(float)
        some = finite[np.linspace(0, len(finite) - 1, min(len(finite), _SAMPLE)).astype(int)]
        size = np.abs(finite).sum() / max(len(finite), 1)
        samples[name] = [len(values) - len(finite), *(float(f"{x:.9g}") for x in (size, *some))]
    return samples


def studies_of(name):
    """Those of the smoke run, without the parameters that have their defaults."""
    if name in USER_STUDIES:
        return USER_STUDIES[name]
    records = []
    for file in sorted(PAPER_STUDIES.glob("*.yaml")):
        if (study := load(file, smoke=True).study).model_name == name:
            record = study.record()
            defaults = {each.name: each.read(each.default) for each in study.grid.parameters}
            given = record["parameters"].items()
            records.append(record | {"parameters": {k: v for k, v in given if v != defaults[k]}})
    return records


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for model in REVISIONS:
        if not file_of(model).exists():
            lines = [json.dumps([study, sample_of(study)]) for study in studies_of(model)]
            file_of(model).write_text("[\n" + ",\n".join(lines) + "\n]\n")
            print(f"Wrote {file_of(model).name}. Delete that model's earlier file.")
