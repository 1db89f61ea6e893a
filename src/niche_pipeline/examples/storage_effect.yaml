# How much must the years vary for the less fecund fish to persist?
model: ./storage_effect.py
parameters:
  extinction_threshold: 1e-6  # One territory in a million.
sweep:
  variability: {from: 0.1, to: 0.8, points: 8}
replicates: 0  # These outputs need no plain runs.
outputs: [mean_extinction_time]
seed: 1
figures:
  - {x: variability, y: stochastic_invasion_rate}
  - {x: variability, y: mean_extinction_time, yscale: log}
  - {x: variability, y: mean_density}
