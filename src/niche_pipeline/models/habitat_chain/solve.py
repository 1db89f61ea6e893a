"""The outputs of a batch of chains, and the statuses that qualify them."""

import math
from typing import Any

import numpy as np

from niche_pipeline.interface.model import Batch, Status
from niche_pipeline.interface.statuses import unsolved
from niche_pipeline.models.habitat_chain.chain import Chain
from niche_pipeline.models.habitat_chain.outputs import OUTPUTS
from niche_pipeline.models.habitat_chain.stability import rounding_error, slowest_decay
from niche_pipeline.models.habitat_chain.volume import robustness
from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.stacks import inverse
from niche_pipeline.theory.fixed_point import niche_volume

NO_EQUILIBRIUM = unsolved(
    "Newton's method did not converge. Bring migration_rate closer to the growth rates, or set it "
    "to 0 for the limit of isolated patches, or bring migration_bias closer to 1.",
    name="equilibrium_not_found",
)
UNRESOLVED = Status(
    11,
    "below_precision",
    "The niches are too alike for double precision: J, the volumes and the leading eigenvalue "
    "are too close to 0 to be computed, and are left out. Lower patches, tolerance_width or "
    "migration_rate.",
    failed=False,
)
IMPRECISE = Status(
    12,
    "volume_imprecise",
    "The volume missed volume_precision within its budget: see coexistence_volume_error. It is "
    "left out if its error is over 10% or unknown. Raise volume_precision or migration_rate, or "
    "lower patches.",
    failed=False,
)
UNSTABLE = Status(
    13,
    "unstable",
    "The equilibrium at equal totals is unstable, so the volume is that of equilibria and may "
    "overstate coexistence. Check it by integrating the dynamics.",
    failed=False,
)
STATUSES = (NO_EQUILIBRIUM, UNRESOLVED, IMPRECISE, UNSTABLE)

_MAX_ROUNDING_ERROR = 1e-3
#: Beyond this the spread between scrambles is no longer a fair measure of the error.
_MAX_SAMPLING_ERROR = 0.1
_SMALLEST = 1e-290
_DETERMINANTS = ("sensitivity_volume", "impact_volume", "regulation_strength")

Results = dict[str, Any]


def solve(batch: Batch) -> Results:
    """Analyse each row's chain. A row takes milliseconds, nearly all in its volume."""
    size = batch["patches"]
    results: Results = {
        output.name: np.full((batch.size, *[size] * len(output.dimensions)), np.nan)
        for output in OUTPUTS
    }
    results["status"] = np.zeros(batch.size, int)
    with np.errstate(all="ignore"):
        peaks = _peak_growth(batch)
        for row, peak in enumerate(peaks):
            migration, bias = batch["migration_rate"][row] / peak, batch["migration_bias"][row]
            chain = Chain.gaussian(size, batch["tolerance_width"][row], migration, bias)
            found = _analyse(chain, peak, batch["regulation"][row], batch["volume_precision"][row])
            for name, value in found.items():
                results[name][row] = value
    return results


def solve_cost(batch: Batch) -> Floats:
    """Slow migration concentrates the integrand, which then takes more points and more steps."""
    size = batch["patches"]
    with np.errstate(all="ignore"):
        contrast = -np.expm1(-0.5 / batch["tolerance_width"] ** 2)
        isolation = _peak_growth(batch) * contrast / batch["migration_rate"]
        isolation = np.nan_to_num(isolation).clip(1e-3, 1e3)
        needed = 30 * size**2 * (isolation * size / 5) ** 0.8 * 2e-3 / batch["volume_precision"]
    points = 2000 + needed.clip(0, 130_000)
    steps = np.where(batch["migration_rate"] > 0, 1 + 0.7 * np.log1p(3 * isolation), 0.03)
    return np.asarray(2e-3 + points * steps * (2e-6 + 5e-7 * size**2))


def _peak_growth(batch: Batch) -> Floats:
    return np.asarray(batch["growth_scale"] / (math.sqrt(2 * math.pi) * batch["tolerance_width"]))


def _analyse(chain: Chain, peak: float, regulation: float, precision: float) -> Results:
    """Return one point's outputs in the user's units, leaving out those that have no value."""
    found = _equal_totals(chain) if chain.migration > 0 else _isolated(chain)
    if not found:
        return {"status": NO_EQUILIBRIUM.code}
    density, sensitivity = found["density"], found["sensitivity"]
    strength_unit = regulation**chain.size
    rounding = rounding_error(sensitivity, density)
    determinants = np.array([found.pop(name) for name in _DETERMINANTS])
    scaled = determinants * [strength_unit, 1, strength_unit]
    patches = chain.with_mortality(found["extra_mortality"])
    found["extra_mortality"] = peak * found["extra_mortality"]
    found |= {"density": density * peak / regulation, "sensitivity": regulation * sensitivity}
    if not (rounding < _MAX_ROUNDING_ERROR and _representable(*determinants, *scaled)):
        return found | {"status": UNRESOLVED.code}

    found |= dict(zip(_DETERMINANTS, scaled, strict=True))
    found["leading_eigenvalue"] = peak * slowest_decay(patches, density, sensitivity)
    over_volume = robustness(chain, precision)
    volume = np.exp(over_volume.log_volume + (chain.size - 1) * np.log(peak))
    if not over_volume.relative_error <= _MAX_SAMPLING_ERROR:
        return found | {"status": IMPRECISE.code}
    if not _representable(volume):
        return found | {"status": UNRESOLVED.code}
    if not found["leading_eigenvalue"] < 0:
        found["status"] = UNSTABLE.code
    elif over_volume.relative_error > precision:
        found["status"] = IMPRECISE.code
    return found | {
        "coexistence_volume": volume,
        "coexistence_volume_error": volume * math.hypot(over_volume.relative_error, rounding),
        "regulation_strength_mean": strength_unit * over_volume.mean_strength,
        "regulation_strength_max": strength_unit * over_volume.max_strength,
    }


def _representable(*values: float) -> bool:
    return all(_SMALLEST < abs(value) < math.inf for value in values)


def _equal_totals(chain: Chain) -> Results:
    """Describe the equilibrium at which all species are equally abundant (Eqs. 3.25 and 3.27)."""
    found = chain.equilibria(np.full((1, chain.size), 1 / chain.size))
    if not found.solved[0]:
        return {}
    mode, structure = found.mode[0], found.structure[0]
    impact = structure @ inverse(found.derivative[0, :-1, :-1]).T
    sensitivity_volume = niche_volume(mode**2)
    strength = found.strength_and_volume()[0][0]
    return {
        "extra_mortality": found.extra_mortality[0],
        "density": found.total[0] / chain.size * structure,
        "reproductive_value": mode / chain.drift * (mode @ chain.drift)[:, None],
        "sensitivity": mode**2,
        "impact": impact,
        "sensitivity_volume": sensitivity_volume,
        # By Eq. 3.19, since the corrected vectors can be far closer to parallel than p.
        "impact_volume": abs(strength) / sensitivity_volume,
        "regulation_strength": strength,
    }


def _isolated(chain: Chain) -> Results:
    """Give the limit of no migration, in which each species has its own patch to itself."""
    vectors = ("density", "reproductive_value", "sensitivity", "impact")
    found: Results = dict.fromkeys(vectors, np.eye(chain.size))
    return found | dict.fromkeys(_DETERMINANTS, 1.0) | {"extra_mortality": np.zeros(chain.size)}
