# Gross et al. 2009, Eqs. 7 to 14: each species has its own exponent, and both the same uptake.
model: invisible_niche
parameters: {half_saturation_x: 5, density_threshold: 0}
sweep:
  community:
    cases: # Eq. 14 needs each species' density when alone, so the other is starved.
      both: {}
      x_alone: {max_uptake_y: 1e-12}
      y_alone: {max_uptake_x: 1e-12}
  exponent_y: [1.01, 1.15, 1.3]
  exponent: {from: 1.01, to: 1.3, points: 30}
  mortality_x: {from: 0.305, to: 1.595, step: 0.01}
only: [species_count, log10_density, mortality_x_min, mortality_x_max]
figures:
  - drawing: gross2009.exponents
    name: gross2009_exponents
    caption: >-
      Eq. 14 of Gross et al. 2009, for species with the same uptake and an exponent each. X has the
      advantage δ, the mortality of Y less its own. How large a handicap the weaker species can
      bear depends on the stronger one's exponent alone: that of X sets the upper edge, and that
      of Y the lower.
