"""Model files with `rng`, run without the pipeline."""

import hashlib
import textwrap
from pathlib import Path

import numpy as np

import niche_pipeline
from niche_pipeline.analyses.extinction.random_steps import RANDOM_PARAMETERS, random_analysis
from niche_pipeline.analyses.extinction.random_steps.process import RandomProcess
from niche_pipeline.analyses.long_run.random_outputs import random_long_run
from niche_pipeline.interface.model import Batch
from niche_pipeline.system.description import ModelDescription
from niche_pipeline.system.file import ModelFile

LOTTERY = (Path(niche_pipeline.__file__).parent / "examples/storage_effect.py").read_text()
BIRTHS = """
parameters = {"capacity": 10, "births": 1.5, "initial_density": [10]}
species = 1
def step(s, p, t, rng):
    return rng.poisson(p.births * s.n / (1 + 0.5 * s.n / p.capacity))
"""
WRIGHT_FISHER = """
parameters = {"places": 100, "gain": 0.05, "rarity": 0.0, "initial_density": [50, 50]}
species = 2
def step(s, p, t, rng):
    x = s.n[0] / p.places
    weight = x * np.exp(p.gain + p.rarity * (1 - 2 * x))
    first = rng.binomial(p.places, min(1, weight / (weight + 1 - x)))
    return [first, max(0, p.places - first)]
"""
SERIAL_TRANSFER = """
parameters = {"uptake": [0.8, 0.6], "half": [0.5, 0.15], "volume": 1e4, "initial_density": 0.01}
species, variables, period = 2, {"sugar": 1.0}, 8
def change(s, p, t):
    rate = p.uptake * s.sugar / (p.half + s.sugar) * (3 if 2 < t % 8 < 2.1 else 1)
    return {"n": rate * s.n, "sugar": -rate @ s.n}
def pulse(s, p, t, rng):
    cells = np.round(s.n * p.volume).astype(int)
    return {"n": rng.binomial(cells, 0.1) / p.volume, "sugar": 0.1 * s.sugar + 0.9}
"""


def written(folder, source):
    path = folder / f"model_{hashlib.sha256(source.encode()).hexdigest()[:8]}.py"
    path.write_text("import numpy as np\n" + textwrap.dedent(source))
    return path


def untraceable(source):
    """Make every function of a file run as plain Python."""
    return source.replace("rng):\n", "rng):\n    float(str(s.n.sum()))\n").replace(
        "p, t):\n", "p, t):\n    float(str(s.n.sum()))\n"
    )


class RngModel:
    """Methods take other values for parameters as keywords."""

    def __init__(self, folder, source):
        self.description = ModelDescription(ModelFile(written(folder, source)), RANDOM_PARAMETERS)
        self.stage = random_analysis(self.description).stage
        self.obstacle = self.description.system(self.batch(1)).obstacle
        self._rng = np.random.default_rng(1)

    def batch(self, size, outputs=(), **changes):
        values = {
            name: np.broadcast_to(changes.get(name, value), (size, *value.shape[1:])).astype(float)
            for name, value in self.description.file_parameters.defaults().values.items()
        }
        streams = np.random.default_rng(0).integers(0, 2**64, (size, 2), np.uint64)
        state = np.zeros((size, self.stage.state_size))
        return Batch(size, values, frozenset(outputs), streams, state)

    def runs(self, size, outputs=(), **changes):
        return self.stage.compute(self.batch(size, outputs, **changes))

    def long_run(self, size=1, **changes):
        stage = random_long_run(self.description).estimates["long_run"]
        return stage.compute(self.batch(size, **changes))

    def process(self, **changes):
        return RandomProcess(self.description, self.batch(1, **changes))

    def luck(self, process, steps, copies):
        """Return normals and streams."""
        normals = self._rng.standard_normal((steps, process.normals_per_step, copies))
        return normals, self._rng.bit_generator.random_raw((4, copies))

    def after(self, steps, copies, **changes):
        """Return (entry, copy): the states after some steps without a threshold."""
        process = self.process(**changes)
        states = process.start(np.zeros(copies))
        process.advance_with_invader(states, 0, 1, *self.luck(process, steps, copies), -1)
        return states

    def invasion_rate(self, invader, steps=60, copies=32, **changes):
        """Return the mean rise a step, and its standard error."""
        process = self.process(**changes)
        states = process.start(np.zeros(copies))
        for count in (60, steps):
            luck = self.luck(process, count, copies)
            rates = process.advance_with_invader(states, 0, 1, *luck, invader) / count
        return rates.mean(), rates.std() / np.sqrt(copies)
