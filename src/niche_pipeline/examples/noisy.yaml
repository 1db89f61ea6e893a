# How long do two competitors last as they grow alike?
model: ./noisy.py
sweep:
  niche_overlap: {from: 0.1, to: 0.9, points: 9}
  correlation: [0, 0.5]
replicates: 100
seed: 1
figures:
  - {x: niche_overlap, y: extinction_time, hue: correlation, yscale: log}
