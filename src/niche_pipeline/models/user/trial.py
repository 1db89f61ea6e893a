"""Running a user's `simulate`, and learning from a trial what it returns."""

import hashlib
import json
import random
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from niche_pipeline.errors import shorten
from niche_pipeline.interface.files_read import FilesRead
from niche_pipeline.interface.model import RESULT_NAME, Batch
from niche_pipeline.interface.parameters import Real
from niche_pipeline.numerics.arrays import Words
from niche_pipeline.numerics.jit import cache_root
from niche_pipeline.sources import code_hash
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.parameters import FileParameters, PointParameters

Run = Callable[[PointParameters, Words], Any]

_QUICK_SECONDS = 1.0
_SHAKES = 4
_STREAM = np.array([1, 2], np.uint64)
_RESERVED = ("status", "replicate", "point", "species")


@dataclass(frozen=True)
class Trial:
    """What `simulate` did at the defaults."""

    seconds: float
    shapes: dict[str, list[int]]
    words: dict[str, str]  #: The results that are text.
    #: For each whole parameter that sets the size of results, their shapes when it is 1 larger.
    grown: dict[str, dict[str, list[int]]]
    repeats: bool
    #: The arrays whose length changes by chance, or with a parameter that is not whole.
    unsteady: list[str]


@contextmanager
def running(file: ModelFile) -> Iterator[Run]:
    """Give a function that runs the file's `simulate` on a random stream."""
    simulate = file.function("simulate", "p", "rng")
    # Much code draws from the global generators. Seeded, they repeat as `rng` does.
    seeds_globals = file.may_use_global_generators

    def run(values: PointParameters, stream: Words) -> Any:
        if seeds_globals:
            random.seed(stream.tobytes())
            np.random.seed(stream.view(np.uint32))  # noqa: NPY002
        try:
            return simulate(values, np.random.default_rng(stream))
        except SystemExit as error:
            raise RuntimeError("simulate called exit()") from error

    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        with file.watch.running():
            yield run
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


def trial_of(file: ModelFile, file_parameters: FileParameters) -> Trial:
    """Try a file. A slow trial is kept on disk, so that the steps of a run need not repeat it."""
    key = hashlib.sha256((file.content_hash + code_hash(Path(__file__))).encode()).hexdigest()
    kept = root / f"trial_{key[:24]}.json" if file.is_stored and (root := cache_root()) else None
    folder = str(file.path.parent)
    file.trials.at_defaults = partial(try_row, file, file_parameters, file_parameters.defaults())
    with suppress(OSError, ValueError):
        if kept:
            fields, read, untracked = json.loads(kept.read_bytes())
            if not FilesRead(*read).changed(file.path.parent) and read[0] in ("", folder):
                file.watch.restore(FilesRead(*read).hashes, untracked)
                file.trials.usual_seconds = fields["seconds"]
                return Trial(**fields)
    start = time.perf_counter()
    with file.blaming(), running(file) as run:
        trial = _try(file, file_parameters, run)
    file.track_named_files()
    if kept and time.perf_counter() - start > _QUICK_SECONDS:
        with suppress(OSError):
            read = file.watch.files_read()
            kept.write_text(json.dumps([asdict(trial), read, sorted(file.watch.untracked)]))
    return trial


def try_row(file: ModelFile, file_parameters: FileParameters, row: Batch) -> None:
    """Run `simulate` once, and raise InputError if it fails."""
    values = file_parameters.values(file_parameters.table(row)[0], file_parameters.options(row))
    with file.blaming(), running(file) as run:
        run(values, _STREAM)


def _try(file: ModelFile, file_parameters: FileParameters, run: Run) -> Trial:
    batch = file_parameters.defaults()

    def timed(
        changes: Mapping[str, Any] = {}, stream: Words = _STREAM
    ) -> tuple[dict[str, Any], float]:
        values = file_parameters.values(
            file_parameters.table(batch)[0], file_parameters.options(batch)
        )
        vars(values).update(changes)
        start = time.perf_counter()
        returned = run(values, stream)
        return _checked(file, returned), time.perf_counter() - start

    def shapes_with(changes: Mapping[str, Any], stream: Words = _STREAM) -> dict[str, list[int]]:
        """These values are ours. The model may refuse them, crash, or never return."""
        return file.trials.call(lambda: _shapes(timed(changes, stream)[0]))

    results, seconds = timed()
    file.trials.usual_seconds = seconds
    shapes, repeats, unsteady = _shapes(results), True, set()
    if seconds < _QUICK_SECONDS:
        again, seconds = timed()
        repeats = all(str(again.get(name)) == str(value) for name, value in results.items())
        reals = [each for each in file_parameters.own if isinstance(each, Real)]
        for turn in range(1, 1 + _SHAKES * any(shapes.values())):
            changes = {
                each.name: each.default * (1 + turn / 10)
                for each in reals
                if each.name not in file_parameters.whole_defaults
            }
            with suppress(Exception):
                shaken = shapes_with(changes, _STREAM + turn)
                unsteady |= {name for name in shapes if shapes[name] not in ([], shaken.get(name))}
    lengths = {length for name in shapes.keys() - unsteady for length in shapes[name]}
    grown = {}
    for name, value in file_parameters.whole_defaults.items():
        if value > 0 and any(length % value <= 1 and length >= value for length in lengths):
            with suppress(Exception):  # A value that the model refuses sets no size.
                if (larger := shapes_with({name: value + 1})) != shapes:
                    grown[name] = larger
    words = {name: value for name, value in results.items() if isinstance(value, str)}
    return Trial(seconds, shapes, words, grown, repeats, sorted(unsteady))


def _shapes(results: Mapping[str, Any]) -> dict[str, list[int]]:
    return {name: list(np.shape(value)) for name, value in results.items()}


def bad_result(file: ModelFile, message: str) -> Exception:
    return file.fault("simulate", f"simulate returns {message}", in_result=True)


def _checked(file: ModelFile, returned: Any) -> dict[str, Any]:
    fault = partial(bad_result, file)
    if not isinstance(returned, Mapping) or not returned:
        raise fault(f'{shorten(returned)}. Return a dict, such as {{"survivors": 3}}.')
    results: dict[str, Any] = {}
    for name, value in returned.items():
        is_name = isinstance(name, str) and RESULT_NAME.fullmatch(name)
        if not is_name or name in _RESERVED:
            raise fault(
                f"the key {shorten(name)}. Use up to 60 letters, digits and _, "
                f"and none of: {', '.join(_RESERVED)}."
            )
        try:
            results[name] = value if isinstance(value, str) else as_numbers(value)
        except (TypeError, ValueError):
            raise fault(
                f"{shorten(value)} as {name!r}. Give a number, an array of numbers, or a word."
            ) from None
    return results


def as_numbers(value: Any) -> Any:
    """Read a result as an array of floats, in which None is NaN."""
    if np.iscomplexobj(value):
        raise TypeError("a result is complex. Return its parts.")
    return np.asarray(value, float)
