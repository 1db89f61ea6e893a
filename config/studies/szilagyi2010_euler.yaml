# Szilágyi 2010, Eq. 5.24: what a step of 1 does to the time to extinction.
model: relative_nonlinearity
parameters: {max_time: 1e8}
sweep:
  integration:
    cases:
      converged: {}
      Euler: {scheme: euler, time_step: 1}
  extinction_threshold: [1e-5, 1e-10, 1e-15, 1e-20]
replicates: 500
seed: 1
figures:
  - x: extinction_threshold
    y: extinction_time
    hue: integration
    xscale: log
    yscale: log
    name: szilagyi2010_euler
    caption: >-
      The model of Szilágyi 2010, Fig. 5.4, at K₂ = 0.29; the thesis has no such figure. Its Euler
      scheme (Eq. 5.24) at a step of 1 overstates the time to extinction at low thresholds.
smoke:
  parameters: {max_time: 2e4}
