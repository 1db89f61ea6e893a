"""Every number that deliberately differs from a release's, with the reason.

A correction names its entries as narrowly as it can, since all others are still compared. Its
reason names the test, or the other release, that holds the new number.
"""

from typing import NamedTuple

import xarray as xr


class Correction(NamedTuple):
    release: str
    #: For each case, the labels of the entries. An empty dict stands for all.
    cases: dict[str, dict]
    outputs: str  #: With spaces between them. Each must differ in each of the cases.
    reason: str
    was_nan: bool = False  #: Only the entries that the release left NaN are meant.

    def entries(self, case, old):
        chosen = old.isnull() if self.was_nan else xr.ones_like(old, bool)
        for dimension, label in self.cases[case].items():
            chosen = chosen & (old[dimension] == label)
        return chosen


_DISPLACED = (
    "Under forcing, absent species were kept out of the range, though not at an equilibrium. So "
    "the range took in mortalities at which an invader displaces a species. See "
    "test_the_range_of_mortality_ends_where_an_invader_displaces_the_species."
)
_FROM_THE_START = (
    "With several attractors, or cycles, these were left out. They now describe the attractor "
    "that the start leads to, under the same status. e16aa01 holds the numbers."
)
_LOST_SPECIES = (
    "On a forced orbit a lost species had no sensitivity, unless the quick solver took the point. "
    "5832a11 holds the numbers, as do the tests of test_forced_accuracy.py."
)

CORRECTIONS = (
    Correction(
        "5832a11",
        {
            "forced": {"winter_share": 0.4, "species": "gleaner"},
            "seasonal_equations": {"phase_difference": 0.5, "species": 1},
            "seasonal_patches": {"outcome": "one_lost", "species": 1},
            "wet_and_dry": {"outcome": "one_lost", "species": 2},
        },
        "mortality_max",
        _DISPLACED,
    ),
    Correction(
        "5832a11",
        {"wet_and_dry": {"outcome": "founder_control"}},
        "species_count mean_density",
        _FROM_THE_START,
        was_nan=True,
    ),
    Correction(
        "5832a11",
        {"competitors": {}, "predation": {}},
        "species_count",
        _FROM_THE_START,
        was_nan=True,
    ),
    Correction(
        "5832a11",
        {"competitors": {}},
        "invasion_rate",
        "It was left out where the other species have several attractors, or a continuum. "
        "e16aa01 holds the numbers.",
        was_nan=True,
    ),
    Correction(
        "e16aa01",
        {"forced": {}, "seed_bank": {}, "serial_transfer": {}, "wet_and_dry": {}},
        "sensitivity sensitivity_volume",
        _LOST_SPECIES,
        was_nan=True,
    ),
    Correction(
        "e16aa01",
        {
            "forced": {"winter_share": 0.9},
            "seasonal_patches": {"outcome": "all_lost"},
            "wet_and_dry": {"outcome": "all_lost"},
        },
        "impact",
        "A lost species has an impact of 0, but it was NaN if all were lost. 5832a11 gave 0.",
        was_nan=True,
    ),
    Correction(
        "e16aa01",
        {"serial_transfer": {"fresh_sugar": 3.2}},
        "sensitivity_volume impact_volume",
        "A fixed rule missed the moment at which the sugar runs out, by 2e-5 of the volume. See "
        "test_the_volume_is_accurate_where_sugar_runs_out_abruptly.",
    ),
    Correction(
        "e16aa01",
        {"forced": {"winter_share": 0.75, "species": "opportunist"}},
        "mortality_min",
        "It was -0.2484, because a step leapt over the corner at which the nutrient runs out. "
        "5832a11 gave the exact -0.25. See test_no_step_leaps_over_a_corner_of_the_growth_rate.",
    ),
)


def corrections_of(release, case, output):
    return [
        each
        for each in CORRECTIONS
        if each.release == release and case in each.cases and output in each.outputs.split()
    ]
