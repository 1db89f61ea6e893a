"""Runs under a release's code, and writes down what it offers and what it gives for each study.

record.py starts it. It may use only what every release has.
"""

import pickle
import sys
import warnings
from pathlib import Path

import niche_pipeline
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import model_names

PACKAGE = Path(niche_pipeline.__file__).parent


def offered():
    """Name the outputs of each built-in model and of each model file that the release ships."""
    files = [*PACKAGE.glob("examples/*.py"), *PACKAGE.glob("models/*/equations.py")]
    models = {name: name for name in model_names()}
    models |= {file.relative_to(PACKAGE).as_posix(): str(file) for file in sorted(files)}
    return {
        name: _output_names(load({"model": given}).study.model) for name, given in models.items()
    }


def _output_names(model):
    versions = [model, *getattr(model, "variants", {}).values()]
    return sorted({name for each in versions for name in each.outputs})


def answer(study):
    """Compute a study. Unless it chooses its outputs, ask for all that its parameters allow."""
    loaded = load(study).study
    unset = {name for name, value in loaded.grid.fixed.items() if value is None}
    outputs = [name for name, each in loaded.model.outputs.items() if each.needs not in unset]
    stages = loaded.model.stages
    estimates = getattr(loaded.model, "estimates", {}).values()
    with warnings.catch_warnings(action="ignore"):
        data = niche_pipeline.sweep({"outputs": outputs} | study)
    return {
        "outputs": study.get("outputs", outputs),
        "estimates": [output.name for stage in estimates for output in stage.outputs],
        "revisions": {name: getattr(stage, "revision", 1) for name, stage in stages.items()},
        "code_hash": loaded.code_hash,
        "data": data,
    }


if __name__ == "__main__":
    release, studies, reply = pickle.load(sys.stdin.buffer)
    if not PACKAGE.is_relative_to(release):
        sys.exit(f"The package was imported from {PACKAGE}, and not from the release.")
    answers = {name: answer(study) for name, study in studies.items()}
    reply.write_bytes(pickle.dumps((offered(), answers)))
