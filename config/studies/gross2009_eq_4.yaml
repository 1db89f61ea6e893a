# Gross et al. 2009, Eqs. 4 to 6: all mortality is density-dependent, with an exponent for each.
model: invisible_niche
parameters:
  mortality_x: 0
  mortality_y: 0
  nonlinear_mortality_y: 0.4 # Twice that of X, which also has the better uptake.
  density_threshold: 0
sweep:
  exponent: [1.001, 1.003, 1.01, 1.03, 1.1, 1.3, 2]
  exponent_y: [1.001, 1.003, 1.01, 1.03, 1.1, 1.3, 2]
figures: []
