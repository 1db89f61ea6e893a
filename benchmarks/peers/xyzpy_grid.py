"""The grid of sweep.py as a user of xyzpy would write it. `python xyzpy_grid.py SIDE` saves it."""

import sys

import numpy as np
import xarray as xr
import xyzpy


def resource(mortality_x: float, mortality_y: float) -> float:
    return min(4.5 * mortality_x / (2 - mortality_x), 5 * mortality_y / (2 - mortality_y))


def grid(side: int) -> xr.Dataset:
    axis = np.linspace(0.5, 1.5, side).tolist()
    runner = xyzpy.Runner(resource, var_names="resource")
    return runner.run_combos({"mortality_x": axis, "mortality_y": axis}, verbosity=0)


if __name__ == "__main__":
    grid(int(sys.argv[1])).to_netcdf("data.nc")
