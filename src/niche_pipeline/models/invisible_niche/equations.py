"""The equations of `invisible_niche` as a model file (Gross et al. 2009, Eq. 17)."""

import numpy as np

parameters = {
    "exponent": 1.05,
    "mortality_x": 1.0,
    "mortality_y": 1.0,
    "nonlinear_mortality": 0.2,
    "turnover_rate": 3.0,
    "inflow_concentration": 20.0,
    "max_uptake_x": 2.0,
    "max_uptake_y": 2.0,
    "half_saturation_x": 4.5,
    "half_saturation_y": 5.0,
    "efficiency_x": 1.0,
    "efficiency_y": 1.0,
    "initial_density": 1.0,
}
species = ["X", "Y"]
variables = {"resource": 20.0}


def change(s, p, t):
    max_uptake = np.array([p.max_uptake_x, p.max_uptake_y])
    half_saturation = np.array([p.half_saturation_x, p.half_saturation_y])
    efficiency = np.array([p.efficiency_x, p.efficiency_y])
    mortality = np.array([p.mortality_x, p.mortality_y])

    eaten = max_uptake * s.resource / (half_saturation + s.resource) * s.n
    deaths = p.nonlinear_mortality * s.n**p.exponent + mortality * s.n
    return {
        "n": efficiency * eaten - deaths,
        "resource": p.turnover_rate * (p.inflow_concentration - s.resource) - eaten.sum(),
    }
