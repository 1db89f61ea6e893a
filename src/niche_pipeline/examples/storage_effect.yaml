# How much must the years vary for the less fecund fish to persist?
model: ./storage_effect.py
parameters:
  max_time: 1e5
sweep:
  variability: {from: 0.1, to: 0.5, points: 9}
replicates: 50
seed: 1
figures:
  - {x: variability, y: extinction_time, yscale: log}
