"""The Python interface: one point or a whole study, in memory or with a results folder."""

import numbers
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from niche_pipeline.child import run_command
from niche_pipeline.dict_studies import SAVED, plain_study, save_study
from niche_pipeline.errors import InputError, RunError, shorten
from niche_pipeline.execution.local import compute_study
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import load_model, naming
from niche_pipeline.results.failures import explain_failures
from niche_pipeline.results.netcdf import open_netcdf
from niche_pipeline.results.sensitivity import explain_missing_indices
from niche_pipeline.study.study import Part, Study
from niche_pipeline.threads import one_thread_at_a_time
from niche_pipeline.workflow.freshness import changed_inputs, data_stamp
from niche_pipeline.workflow.last_run import UNFINISHED_STUDY
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.process import usable_cores

Source = str | os.PathLike[str] | Mapping[str, Any]

_CHEAP_BYTES = 100e6
_MOST_CORES = 100_000
#: The study's reader words what is wrong with these.
_NO_OBJECT = (str, os.PathLike, numbers.Number, list, type(None))


def evaluate(
    model: Any,
    /,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    common_random_numbers: bool | None = None,
    outputs: Sequence[str] | None = None,
    response_to: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """Compute a model at one point, with the numbers that a sweep gives for that point.

    The model is a name, a file, or a module, class or function that holds what a file would.
    Parameters that are left out keep their defaults. All outputs that are cheap come back, and
    `outputs` names any others. `response_to` names parameters by which to differentiate the mean
    densities. Raises InputError, a ValueError, for unusable input.
    """
    keywords = {
        "replicates": replicates,
        "seed": seed,
        "common_random_numbers": common_random_numbers,
        "outputs": outputs,
        "response_to": response_to,
    }
    with _model_name(model) as name:
        given = {key: value for key, value in keywords.items() if value is not None}
        for key in [key for key, value in given.items() if _is_parameter(name, key, value)]:
            parameters[key] = given.pop(key)
        if isinstance(names := given.get("outputs"), Iterable):
            given["outputs"] = [names] if isinstance(names, str) else list(names)
        if np.isscalar(response_to) and not response_to:
            given.pop("response_to", None)
        study = {"model": name, "parameters": parameters, "figures": [], **given}
        return _computed(_with_long_outputs(load(study).study))


def sweep(study: Source, *, cores: int | None = 1) -> xr.Dataset:
    """Compute a study, given as a file or as a dict, and return what its data.nc would hold.

    The numbers do not depend on `cores`, where None means all. Writes no file. Raises InputError,
    a ValueError, for unusable input.
    """
    usable = usable_cores()
    count = min(_read_cores(cores) or usable, 2 * usable)  # More would only take up memory.
    if not (key := _key_of_object(study)):
        return _computed(load(study).study, count)
    assert isinstance(study, Mapping)
    with _model_name(study[key]) as name:
        return _computed(load({**study, key: name}).study, count)


def run(
    study: Source,
    out: str | os.PathLike[str] = "results",
    cores: int | None = None,
    *,
    profile: str | os.PathLike[str] = "local",
    smoke: bool = False,
    recompute: bool = False,
) -> xr.Dataset:
    """Do what `niche-pipeline run` does with a study file or a dict, and return its data.

    Only rows that `out` does not hold yet are computed, and an interrupt keeps those that were
    saved. Raises InputError, a ValueError, for unusable input.
    """
    count = _read_cores(cores)
    for name, path in (("out", out), ("profile", profile)):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{name}: {shorten(path)} is no path. Give a folder's name.")
    if _key_of_object(study):
        raise InputError(
            "model: `run` keeps rows for later runs, so it needs the model in a file. "
            "Save it as one, such as ./my_model.py, and give that path. Or use `sweep`."
        )
    with one_thread_at_a_time():  # Another thread's model may be running in its own folder.
        here = Path.cwd()
    base = here / Path(out).expanduser()
    results = base / "smoke" if smoke else base
    options = [f"--out={base}", f"--profile={os.fspath(profile)}"]
    options += [f"--cores={count}"] if count else []
    options += ["--smoke"] * bool(smoke) + ["--recompute"] * bool(recompute)
    with _study_file(study, here, results, smoke) as file:
        # A name that begins with a dash is no option.
        path = f"./{file}" if str(file).startswith("-") else str(file)
        status, error = run_command([path, *options], here, file.stem)
        folder = results / file.stem
        if status and (error or status != 1 or not _has_failed_points(file, folder, smoke)):
            raise RunError(error or "the run did not finish. The cause is above.")
        with open_netcdf(folder / "data.nc") as stored:
            data = stored.load()
    _warn_of_gaps(data, stacklevel=3)
    return data


def _read_cores(cores: Any) -> int | None:
    is_whole = isinstance(cores, numbers.Integral) and not isinstance(cores, bool)
    if cores is not None and not (is_whole and 1 <= cores <= _MOST_CORES):
        raise InputError(
            f"cores: {shorten(cores)} cannot be used. "
            f"Give a whole number from 1 to {_MOST_CORES:,}, or None for all."
        )
    return cores and int(cores)


def _key_of_object(study: Any) -> str | None:
    """Find the key `model`, in any letter case, if it holds neither a name nor a path."""
    if isinstance(study, str | os.PathLike):
        return None
    if not isinstance(study, Mapping):
        raise InputError(f"{shorten(study)} is no study. Give a study file's path, or a dict.")
    keys = (key for key in study if str(key).lower() == "model")
    return next((key for key in keys if not isinstance(study[key], _NO_OBJECT)), None)


def _model_name(model: Any) -> AbstractContextManager[Any]:
    if isinstance(model, _NO_OBJECT):
        return nullcontext(os.fspath(model) if isinstance(model, os.PathLike) else model)
    return naming(model)


@contextmanager
def _study_file(study: Source, here: Path, results: Path, smoke: bool) -> Iterator[Path]:
    if not isinstance(study, Mapping):
        if (here / study).is_dir():
            raise InputError(f"{study} is a folder. Name one study file.")
        yield Path(study)
        return
    load(study, smoke=smoke)
    # The file must stay this study's until the data have been read.
    with lock_results(results / SAVED, warn=False):
        lock_results(results, warn=False).close()
        with one_thread_at_a_time():
            file = save_study(plain_study(study), results)
        yield file


def _has_failed_points(file: Path, folder: Path, smoke: bool) -> bool:
    """Tell a run that wrote its data, with some points failed, from one that broke off."""
    study = load(file, smoke=smoke).study
    stamp = data_stamp(study, folder)
    is_whole = stamp.is_current() and not (folder / UNFINISHED_STUDY).exists()
    return is_whole and bool(stamp.notes().get("failures")) and not changed_inputs(study, stamp)


def _is_parameter(name: Any, keyword: str, value: Any) -> bool:
    """Tell whether a keyword of `evaluate` is meant for the model's own parameter of that name."""
    try:
        with one_thread_at_a_time():
            model = load_model(str(name))[0]
    except InputError:  # Reading the study raises it again, and says where.
        return False
    if all(each.name.lower() != keyword for each in model.parameters):
        return False
    if keyword == "outputs":
        return np.asarray(value).dtype.kind in "biuf" and bool(np.size(value))
    if keyword == "response_to" or not model.simulate:
        return True
    warnings.warn(
        f"`{keyword}` sets the random runs, and not the parameter of {model.name} with that name. "
        "To set the parameter, give it to `sweep` under `parameters`.",
        RuntimeWarning,
        stacklevel=4,
    )
    return False


def _with_long_outputs(study: Study) -> Study:
    stages = [stage for name, stage in study.model.stages.items() if Part(study, name).size]
    long = {output.name for stage in stages for output in stage.outputs if output.weight == "long"}
    fuller = replace(study, outputs=study.outputs | long)
    with suppress(InputError):  # One of them is past the limit of its size.
        return fuller if fuller.result_bytes <= _CHEAP_BYTES else study
    return study


def _computed(study: Study, cores: int = 1) -> xr.Dataset:
    if study.model.notice:
        warnings.warn(study.model.notice, RuntimeWarning, stacklevel=3)
    data = compute_study(study, cores)
    _warn_of_gaps(data, stacklevel=4)
    return data


def _warn_of_gaps(data: xr.Dataset, stacklevel: int) -> None:
    for text in filter(None, [explain_failures(data, examples=3), *explain_missing_indices(data)]):
        warnings.warn(text, RuntimeWarning, stacklevel=stacklevel)
