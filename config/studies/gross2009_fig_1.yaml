# Gross et al. 2009, Fig. 1: two ways for density dependence to be weak.
model: invisible_niche
parameters:
  half_saturation_x: 5
  density_threshold: 0
  mortality_x: 0.9  # The range does not depend on it; at 1 the two species would be identical.
sweep:
  nonlinear_mortality: {from: 0, to: 0.2, points: 41}
  exponent: {from: 1, to: 1.2, points: 201}
figures:
  - drawing: gross2009.fig_1
    name: gross2009_fig_1
    caption: >-
      After Gross et al. 2009, Fig. 1. X has the advantage δ, the mortality of Y less its own.
      The range of δ that allows coexistence closes as m → 0. It stays open as p → 1, and
      collapses to a point only at p = 1. The original is a sketch; this is computed from Eq. 17,
      with a half-saturation constant of 5 for both species.
