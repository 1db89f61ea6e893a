"""A user's own model: a Python file with `regulation` and `growth`, or with `simulate`."""

import hashlib
from pathlib import Path

from niche_pipeline.models.interface import Model
from niche_pipeline.models.user.dynamics import Analysis, Dynamics
from niche_pipeline.models.user.equilibrium import equilibrium_analysis
from niche_pipeline.models.user.file import ModelFile
from niche_pipeline.models.user.forced import forced_analysis
from niche_pipeline.models.user.general import general_model
from niche_pipeline.models.user.noisy import NOISE_PARAMETERS, noisy_analysis
from niche_pipeline.models.user.rules import has
from niche_pipeline.sources import code_hash

_loaded: dict[Path, tuple[ModelFile, Model]] = {}


def load_user_model(path: Path) -> tuple[Model, str]:
    """Run and check a file, unless that was done since its last edit. Return its model and hash."""
    if path not in _loaded or _loaded[path][0].has_changed():
        file = ModelFile(path)
        _loaded[path] = file, general_model(file) if _is_general(file) else _regulated_model(file)
    file, model = _loaded[path]
    both = file.content_hash + code_hash(Path(__file__))
    return model, hashlib.sha256(both.encode()).hexdigest()[:16]


def _is_general(file: ModelFile) -> bool:
    """With `simulate`, any `growth` or `regulation` in the file is the user's own helper."""
    return has(file, "simulate")


def _regulated_model(file: ModelFile) -> Model:
    is_noisy = has(file, "noise")
    dynamics = Dynamics(file, NOISE_PARAMETERS if is_noisy else ())
    obstacle = dynamics.rules(dynamics.declared.defaults()).obstacle
    solved = (forced_analysis if dynamics.is_forced else equilibrium_analysis)(dynamics)
    simulated = noisy_analysis(dynamics) if is_noisy else None
    analyses: list[Analysis] = [each for each in (simulated, solved) if each]
    return Model(
        **file.description(),
        notice=obstacle and f"{file.path.name} runs as plain Python, far more slowly: {obstacle}.",
        parameters=dynamics.declared.parameters,
        headline=tuple(name for each in analyses for name in each.headline),
        example_sweep=dynamics.declared.example_sweep(),
        dimensions=(*dynamics.dimensions(), *(one for each in analyses for one in each.dimensions)),
        constraints=(
            *dynamics.constraints(),
            *(one for each in analyses for one in each.constraints),
        ),
        statuses=tuple(status for each in analyses for status in each.statuses),
        solve=solved.stage,
        simulate=simulated.stage if simulated else None,
    )
