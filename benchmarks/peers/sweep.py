"""A grid that costs next to nothing a point, so that what is timed is the sweeping.

Without nonlinear mortality, the resource of `invisible_niche` is the lower break-even level.
Everyone computes only that.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import xarray as xr

from niche_pipeline.numerics.arrays import Floats

ROUNDING = 1e-12
HERE = Path(__file__).resolve().parent


def study(side: int) -> dict[str, Any]:
    axis = {"from": 0.5, "to": 1.5, "points": side}
    return {
        "model": "invisible_niche",
        "parameters": {"nonlinear_mortality": 0},
        "sweep": {"mortality_x": axis, "mortality_y": axis},
        "only": ["resource"],
        "figures": [],
    }


def python(*arguments: str | Path, folder: str) -> None:
    """Run Python in a new process, and show its output only if it fails."""
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)


def our_command(side: int) -> Floats:
    """Go from a study file to results on disk, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yaml").write_text(json.dumps(study(side)))
        python("-m", "niche_pipeline", "run", "grid.yaml", "--cores=1", folder=folder)
        with xr.open_dataset(Path(folder, "results/grid/data.nc")) as data:
            return data.resource.values
