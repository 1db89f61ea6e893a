"""A user's own model: a Python file or object with dynamics, or with `simulate`."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from niche_pipeline.analyses.extinction.noise import NOISE_PARAMETERS, noisy_analysis
from niche_pipeline.analyses.extinction.random_steps import RANDOM_PARAMETERS, random_analysis
from niche_pipeline.analyses.long_run.random_outputs import random_long_run
from niche_pipeline.analyses.solve import deterministic_analysis
from niche_pipeline.errors import InputError
from niche_pipeline.interface.model import Batch, Dependencies, Model
from niche_pipeline.models import revisions
from niche_pipeline.models.user.first_release import earlier_texts, may_have_read_other_files
from niche_pipeline.models.user.general import general_model
from niche_pipeline.models.user.plain_python import (
    OfBatch,
    call_at_defaults,
    guarded_check,
    guarded_cost,
)
from niche_pipeline.models.user.whole_numbers import try_dynamics, whole_numbers
from niche_pipeline.numerics.arrays import Ints
from niche_pipeline.system.description import Analysis, ModelDescription
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.form import read_form
from niche_pipeline.system.rules import check_at_defaults, constraints
from niche_pipeline.system.system import System

_loaded: dict[Path, tuple[ModelFile, tuple[Model, str]]] = {}


def load_user_model(path: Path) -> tuple[Model, str]:
    """Run and check a file, unless that was done since its last edit. Return its model and hash."""
    if path not in _loaded or _loaded[path][0].has_changed():
        file = ModelFile(path)
        _loaded[path] = file, checked_model(file)
    return _loaded[path][1]


def checked_model(file: ModelFile) -> tuple[Model, str]:
    """Try the user's code. Return its model and hash."""
    model = general_model(file) if _is_general(file) else _dynamical_model(file)
    return _watched(model, file), _code_hash(file.content_hash, file)


def _revision(file: ModelFile) -> str:
    return revisions.USER["simulate" if _is_general(file) else "dynamics"]


def _code_hash(file_hash: str, file: ModelFile) -> str:
    return hashlib.sha256((file_hash + _revision(file)).encode()).hexdigest()[:16]


def _first_release_hashes(file: ModelFile) -> list[str]:
    if not file.is_stored or _revision(file) != revisions.FIRST_USER:
        return []
    hashes = [file.exact_hash]
    with suppress(OSError):
        if not file.has_changed():
            hashes += file.exact_hashes_with(earlier_texts(file.path.read_bytes()))
    return [_code_hash(each, file) for each in hashes]


def _watched(model: Model, file: ModelFile) -> Model:
    """Note what is read by each function of the model that may run the user's code."""
    watch = file.watch

    def watched(function: OfBatch) -> OfBatch:
        def call(batch: Batch) -> Any:
            def keep(places: int | Ints, results: Mapping[str, ArrayLike]) -> None:
                watch.check_so_far()
                batch.keep(places, results)

            with file.computing():
                return function(replace(batch, keep=keep))

        return call

    dependencies = Dependencies(
        watch.working_folder,
        file.files,
        watch.files_read,
        file.untracked,
        file.libraries(),
        cache(partial(_first_release_hashes, file)),
        partial(may_have_read_other_files, file),
        file.trials.works_in_fork,
    )
    return replace(_around_user_code(model, watched, watched, watched), dependencies=dependencies)


def _is_general(file: ModelFile) -> bool:
    """With `simulate`, any `growth` or `regulation` in the file is the user's own helper."""
    return file.has("simulate")


def _dynamical_model(file: ModelFile) -> Model:
    is_noisy, has_rng = file.has("noise"), bool(read_form(file).random)
    standard = RANDOM_PARAMETERS if has_rng else NOISE_PARAMETERS if is_noisy else ()
    description = ModelDescription(file, standard)
    obstacle = _try_at_defaults(description).obstacle
    with file.watch.running():
        notices = [description.form.notice, check_at_defaults(description)]
    notices.append(
        obstacle and f"{file.path.name} runs as plain Python, far more slowly: {obstacle}."
    )
    file.track_named_files()
    solved = None if has_rng else deterministic_analysis(description)
    simulated = noisy_analysis(description) if is_noisy else None
    simulated = random_analysis(description) if has_rng else simulated
    long_run = random_long_run(description) if has_rng else None
    analyses: list[Analysis] = [each for each in (simulated, solved, long_run) if each]
    attempt = partial(try_dynamics, description)
    file.trials.at_defaults = partial(call_at_defaults, description)
    model = Model(
        **file.description(),
        notice="\n".join(filter(None, notices)),
        drawings=("attractors.survivors", "attractors.bifurcation", "attractors.invasion_graph"),
        parameters=description.file_parameters.parameters,
        headline=tuple(name for each in analyses for name in each.headline),
        example_sweep=description.file_parameters.example_sweep(),
        dimensions=(
            *description.dimensions(),
            *(one for each in analyses for one in each.dimensions),
        ),
        constraints=(
            whole_numbers(description.file_parameters, attempt, is_cheap=True),
            *constraints(description),
            *(one for each in analyses for one in each.constraints),
        ),
        statuses=tuple(status for each in analyses for status in each.statuses),
        solve=solved.stage if solved else None,
        simulate=simulated.stage if simulated else None,
        estimates={name: stage for each in analyses for name, stage in each.estimates.items()},
        explain=lambda batch: description.file_parameters.explain_standard_names(),
    )
    return _around_user_code(
        model, partial(guarded_check, description), partial(guarded_cost, description)
    )


def _around_user_code(
    model: Model,
    checking: Callable[[OfBatch], OfBatch],
    costing: Callable[[OfBatch], OfBatch],
    computing: Callable[[OfBatch], OfBatch] = lambda function: function,
) -> Model:
    """Wrap each function of the model that may run the user's code."""
    stages: dict[str, Any] = {
        name: replace(stage, compute=computing(stage.compute), cost=costing(stage.cost))
        for name, stage in model.stages.items()
    }
    stages["estimates"] = {name: stages.pop(name) for name in model.estimates}
    constraints = tuple(replace(each, holds=checking(each.holds)) for each in model.constraints)
    return replace(model, **stages, constraints=constraints)


def _try_at_defaults(description: ModelDescription) -> System:
    """A file that a function cannot find from the model's folder may be in the caller's."""
    defaults = description.file_parameters.defaults()
    try:
        return description.system(defaults)
    except InputError as error:
        if isinstance(error.__context__, FileNotFoundError):
            description.file.watch.working_folder = Path.cwd()
            with suppress(InputError):
                return description.system(defaults)
        raise
