"""The Python interface: one point, or a whole study, computed in this process."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from niche_pipeline.errors import InputError
from niche_pipeline.execution.local import compute_study
from niche_pipeline.interface.parameters import is_list
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import load_model
from niche_pipeline.results.failures import explain_failures
from niche_pipeline.study.study import Part, Study

_CHEAP_BYTES = 100e6


def evaluate(
    model: str | os.PathLike[str],
    /,
    *,
    replicates: int | None = None,
    seed: int = 0,
    common_random_numbers: bool = False,
    outputs: Sequence[str] = (),
    response_to: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """Compute a model at one point, with the numbers that a sweep gives for that point.

    Parameters that are left out keep their defaults. All outputs that are cheap come back, and
    `outputs` names any others. `response_to` names parameters by which to differentiate the mean
    densities. Raises InputError, a ValueError, for unusable input.
    """
    if response_to is not None and _has_parameter(os.fspath(model), "response_to"):
        parameters["response_to"], response_to = response_to, None
    study = {
        "model": os.fspath(model),
        "parameters": parameters,
        "replicates": replicates,
        "seed": seed,
        "common_random_numbers": common_random_numbers,
        "outputs": [outputs] if isinstance(outputs, str) else list(outputs),
        "response_to": list(response_to) if is_list(response_to) else response_to or [],
        "figures": [],
    }
    return _computed(_with_long_outputs(load(study).study))


def sweep(study: str | os.PathLike[str] | Mapping[str, Any]) -> xr.Dataset:
    """Compute a study, given as a file or as a dict, and return what its data.nc would hold.

    Writes no file. Raises InputError, a ValueError, for unusable input.
    """
    return _computed(load(study).study)


def _has_parameter(model: str, name: str) -> bool:
    try:
        return any(each.name.lower() == name for each in load_model(model)[0].parameters)
    except InputError:  # Reading the study raises it again, and says where.
        return False


def _with_long_outputs(study: Study) -> Study:
    stages = [stage for name, stage in study.model.stages.items() if Part(study, name).size]
    long = {output.name for stage in stages for output in stage.outputs if output.weight == "long"}
    fuller = replace(study, outputs=study.outputs | long)
    return fuller if fuller.result_bytes <= _CHEAP_BYTES else study


def _computed(study: Study) -> xr.Dataset:
    if study.model.notice:
        warnings.warn(study.model.notice, RuntimeWarning, stacklevel=3)
    data = compute_study(study)
    if failures := explain_failures(data, examples=3):
        warnings.warn(failures, RuntimeWarning, stacklevel=3)
    return data
