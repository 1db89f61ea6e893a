"""Three points by `run`, with compiled kernels, against importing the libraries that it needs."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measure import Result, best_seconds
from niche_pipeline.sources import PACKAGE

IMPORTS = "import xarray, numba, netCDF4, matplotlib.pyplot"
PLAIN = "parameters = {'x': 0.0}\ndef simulate(p, rng): return {'y': rng.normal(p.x)}\n"
STUDIES: dict[str, dict[str, Any]] = {
    "two_patch": {"sweep": {"migration_rate": [0.1, 0.2, 0.3]}},
    "seasonal": {"sweep": {"period": [1, 2, 3]}},
    "invisible_niche": {"sweep": {"mortality_x": [0.9, 1, 1.1]}},
    "relative_nonlinearity": {
        "parameters": {"max_time": 1000},
        "sweep": {"capacity_2": [0.28, 0.29, 0.3]},
    },
    "./tilman.py": {"sweep": {"nitrogen_supply": [5, 10, 15]}},
    "./plain.py": {"sweep": {"x": [1, 2, 3]}},
}


def run() -> Iterator[Result]:
    for model, study in STUDIES.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            shutil.copy(PACKAGE / "examples/tilman.py", folder)
            (folder / "plain.py").write_text(PLAIN)
            (folder / "s.yaml").write_text(json.dumps({"model": model, **study}))
            imports, anew, again = best_seconds(
                partial(_python, folder, "-c", IMPORTS),
                partial(_run_anew, folder),
                partial(_run, folder),
            )
        for what, seconds, target in (("three points", anew, 2), ("nothing to do", again, 1)):
            yield Result(
                f"{model}, {what}",
                seconds / imports,
                "times the imports",
                at_most=target,
                detail=f"{seconds:.2f} s against {imports:.2f} s",
            )


def _run_anew(folder: Path) -> None:
    shutil.rmtree(folder / "results", ignore_errors=True)
    _run(folder)


def _run(folder: Path) -> None:
    _python(folder, "-m", "niche_pipeline", "run", "s.yaml")


def _python(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
