# Do variable years keep both species in the lottery?
model: ./lottery.py
sweep:
  variability: {from: 0, to: 1.5, points: 11}
  sites: [50, 200]
replicates: 40
seed: 1
figures:
  - {x: variability, y: species_count, hue: sites}
