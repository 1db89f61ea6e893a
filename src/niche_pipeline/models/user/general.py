"""A user's file with `simulate(p, rng) -> dict`, swept as it stands."""

import math
import re
import time
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from niche_pipeline.errors import shorten
from niche_pipeline.interface.batches import each_row
from niche_pipeline.interface.model import Batch, Dimension, Model, Output, Stage
from niche_pipeline.interface.parameters import Integer, is_list
from niche_pipeline.models.user.trial import (
    Trial,
    as_numbers,
    bad_result,
    running,
    trial_of,
    try_row,
)
from niche_pipeline.models.user.whole_numbers import whole_numbers
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.labels import read_labels
from niche_pipeline.system.parameters import FileParameters

_MOST_LIGHT_ENTRIES = 100
_MOST_CATEGORIES = 100
_MOST_HEADLINES = 4
_SECONDS_TO_START_A_RUN = 5e-5
_SECONDS_BETWEEN_REPORTS = 1.0


def general_model(file: ModelFile) -> Model:
    trial = trial_of(file, FileParameters(file))
    sizes = [Integer(name, None, name.replace("_", " "), at_least=0) for name in trial.grown]
    simulation = _Simulation(file, FileParameters(file, sizes=sizes), trial)
    outputs = tuple(simulation.outputs.values())

    def attempt(row: Batch) -> None:
        file.trials.call(partial(try_row, file, simulation.file_parameters, row))

    unrepeatable = (
        f"{file.path.name} gave two results for one seed, so its runs cannot be repeated. "
        "Take all randomness from `rng`."
    )
    return Model(
        **file.description(),
        notice="" if trial.repeats else unrepeatable,
        parameters=simulation.file_parameters.parameters,
        headline=tuple(each.name for each in outputs if each.weight == "light")[:_MOST_HEADLINES],
        example_sweep=simulation.file_parameters.example_sweep(),
        dimensions=tuple(simulation.dimensions.values()),
        constraints=(whole_numbers(simulation.file_parameters, attempt, is_cheap=False),),
        simulate=Stage(
            simulation.compute, lambda batch: trial.seconds + _SECONDS_TO_START_A_RUN, outputs
        ),
    )


class _Simulation:
    def __init__(self, file: ModelFile, file_parameters: FileParameters, trial: Trial) -> None:
        self._file, self.file_parameters, self._trial = file, file_parameters, trial
        self._fault = partial(bad_result, file)
        self._species = read_labels(file, "species") if file.has("species") else []
        self.dimensions: dict[str, Dimension] = {}
        self._words = {name: self._words_of(name, word) for name, word in trial.words.items()}
        self.outputs = {name: self._output(name, shape) for name, shape in trial.shapes.items()}

    def compute(self, batch: Batch) -> dict[str, Floats]:
        table, options = self.file_parameters.table(batch), self.file_parameters.options(batch)
        results = {
            name: np.full((batch.size, *self._shape(name, batch)), np.nan) for name in batch.outputs
        }
        reported = time.monotonic()
        with running(self._file) as run:
            for row in each_row(batch, results):
                # Runs may take far longer than at the defaults, by which the batch was sized.
                if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                    batch.report(row / batch.size)
                    reported = time.monotonic()
                returned = run(self.file_parameters.values(table[row], options), batch.streams[row])
                if new := returned.keys() - self.outputs.keys():
                    raise self._fault(
                        f"the key {shorten(min(new))}, which it did not at the defaults. "
                        "Return it from every run, as None where it has no value."
                    )
                for name, array in results.items():
                    self._store(name, returned.get(name), array[row, ...])
        return results

    def _store(self, name: str, value: Any, cell: Floats) -> None:
        if value is None:
            return
        if name in self._words:
            if value not in self._words[name]:
                raise self._fault(f"{shorten(value)} as {name!r}. Add it to `categories`.")
            value = self._words[name].index(value)
        numbers = as_numbers(value)
        if numbers.ndim != cell.ndim or any(np.greater(numbers.shape, cell.shape)):
            raise self._fault(
                f"{name!r} with the shape {numbers.shape}, and has room for {cell.shape}. "
                "Pad it to a fixed length, or choose defaults at which it is largest."
            )
        cell[tuple(map(slice, numbers.shape))] = numbers

    def _shape(self, name: str, batch: Batch) -> list[int]:
        shape = base = np.array(self._trial.shapes[name], object)  # Python's ints cannot overflow.
        for parameter, grown in self._trial.grown.items():
            rise = int(batch[parameter]) - self.file_parameters.whole_defaults[parameter]
            shape = shape + rise * (np.array(grown.get(name, base), object) - base)
        return [max(length, 1) for length in shape]

    def _indices(self, name: str, axis: int, batch: Batch) -> range:
        return range(self._shape(name, batch)[axis])

    def _output(self, name: str, shape: list[int]) -> Output:
        dimensions: list[str] = []
        is_fixed = all(grown.get(name) == shape for grown in self._trial.grown.values())
        for axis, length in enumerate(shape):
            if is_fixed and 0 < length == len(self._species) and "species" not in dimensions:
                dimension = Dimension("species", "species", self._species)
            else:
                label = f"{name}_index" + (f"_{axis + 1}" if len(shape) > 1 else "")
                dimension = Dimension(label, "index", partial(self._indices, name, axis))
            self.dimensions[dimension.name] = dimension
            dimensions.append(dimension.name)
        return Output(
            name,
            name.replace("_", " "),
            tuple(dimensions),
            weight=self._weight(name),
            note="Its length varies." if name in self._trial.unsteady else "",
            categories=tuple(re.sub(r"\s", "_", word) for word in self._words.get(name, ())),
        )

    def _weight(self, name: str) -> Literal["light", "long", "costly"]:
        """Keep by default what is small and sure to fit, or else the best that there is."""

        def rank(each: str) -> int:
            is_long = math.prod(self._trial.shapes[each]) > _MOST_LIGHT_ENTRIES
            return 2 if each in self._trial.unsteady else int(is_long)

        if rank(name) == min(map(rank, self._trial.shapes)):
            return "light"
        return "costly" if name in self._trial.unsteady else "long"

    def _words_of(self, name: str, word: str) -> list[str]:
        file_parameters = self._file.names.get("categories")
        words: Any = (
            file_parameters.get(name, self._species)
            if isinstance(file_parameters, Mapping)
            else self._species
        )
        if not is_list(words) or word not in words or len(words) > _MOST_CATEGORIES:
            raise self._fault(
                f"the word {shorten(word)} as {name!r}. List its possible words, up to "
                f"{_MOST_CATEGORIES}, in the file: categories = {{{name!r}: [{word!r}, ...]}}"
            )
        return [str(each) for each in words]
