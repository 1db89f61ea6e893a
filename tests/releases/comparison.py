"""How close a number must be to a release's."""

from fnmatch import fnmatch
from typing import NamedTuple

import numpy as np
import xarray as xr


class Tolerance(NamedTuple):
    relative: float
    #: As a share of the output's largest entry, for entries that are 0 but for rounding.
    floor: float = 1e-12
    #: Of the estimate, as its `_error` gives them. An exact entry has an error of 0.
    standard_errors: float = 0
    #: Where it applies. Each is a list of shell patterns, with spaces between them.
    releases: str = "*"
    cases: str = "*"
    outputs: str = "*"


#: Another processor rounds differently, and a solver magnifies that by its condition number.
ROUNDING = Tolerance(1e-9)
_FORCED = "forced seasonal_equations seasonal_patches seed_bank serial_transfer wet_and_dry"
#: The first that applies takes the place of ROUNDING.
TOLERANCES = (
    # It is rounding error and nothing else, and the solver accepts up to ten times what it is here.
    Tolerance(0, 10, cases="species_packing", outputs="residual"),
    # These resample their copies, so one rounding can make the rest another draw. Two draws differ
    # by 1.4 standard errors, and this is four times that. An error is itself good to about 20%.
    Tolerance(1e-9, standard_errors=5.6, outputs="mean_extinction_time threshold_exponent"),
    Tolerance(0.6, outputs="mean_extinction_time_error threshold_exponent_error"),
    # The general solver extrapolates the last 1e-4 of the way to a loss, from steps that rounding
    # may place differently. The first release bisected a forced range to about 1e-7.
    Tolerance(
        1e-6,
        cases=f"{_FORCED} life_stages quota invisible_niche_equations predation",
        outputs="mortality_min mortality_max",
    ),
    # The general solver's quadrature stops at 1e-6.
    Tolerance(1e-6, cases="forced serial_transfer", outputs="sensitivity_volume impact_volume"),
    # The first release doubled its steps until an orbit changed by less than 1e-7.
    Tolerance(1e-7, releases="5832a11", cases="forced seasonal wet_and_dry"),
    # A lap's derivatives are held to 3e-10 of the largest, and not of each.
    Tolerance(1e-9, 3e-10, cases=_FORCED, outputs="floquet_multiplier sensitivity impact"),
    # A series took the place of a step's second exponential. That moves a path by millionths in
    # ln n, where the step's own error is up to 0.02, and its averages by less.
    Tolerance(2e-6, releases="5832a11", cases="noisy", outputs="log10_density"),
    Tolerance(2e-8, releases="5832a11", cases="noisy", outputs="average_density extinction_time"),
)
#: Entries that depend on the processor by more than any tolerance, by case and output.
UNREPEATABLE = {
    # Along a heteroclinic cycle this is the highest density within a fixed number of steps, and
    # rounding decides how far those reach.
    ("competitors", "density_max"): {"outcome": "heteroclinic"},
}


def matches(name, patterns):
    return any(fnmatch(name, pattern) for pattern in patterns.split())


def tolerance_of(release, case, output):
    for each in TOLERANCES:
        if all(map(matches, (release, case, output), (each.releases, each.cases, each.outputs))):
            return each
    return ROUNDING


def differs(release, case, output, old_data, new_data):
    """Tell for each entry. NaN, infinities and words must be the same."""
    old, new = old_data[output], new_data[output]
    assert (new.dims, new.shape) == (old.dims, old.shape), output
    before, now = old.values, new.values
    if before.dtype.kind in "OU":
        return xr.DataArray(before != now, old.coords, old.dims)
    tolerance = tolerance_of(release, case, output)
    allowed = tolerance.floor * np.abs(before[np.isfinite(before)]).max(initial=0)
    if tolerance.standard_errors:
        errors = np.nan_to_num(old_data[f"{output}_error"].values, posinf=0)
        allowed = allowed + tolerance.standard_errors * errors
    is_close = np.isclose(now, before, tolerance.relative, allowed, equal_nan=True)
    is_different = xr.DataArray(~is_close, old.coords, old.dims)
    if (case, output) in UNREPEATABLE:
        is_different.loc[UNREPEATABLE[case, output]] = False
    return is_different


def describe(old, new, is_different):
    """Name the first entry that differs."""
    place = dict(zip(old.dims, np.argwhere(is_different.values)[0], strict=True))
    labels = {name: old[name][index].item() for name, index in place.items()}
    return (
        f"{old.name} differs in {is_different.sum().item()} of {old.size} entries. "
        f"At {labels} it was {old[place].item()!r}, and is {new[place].item()!r}."
    )


def status_words(data):
    status = data.status
    words = dict(zip(status.flag_values, status.flag_meanings.split(), strict=True))
    return [words[code] for code in status.values.flat]
