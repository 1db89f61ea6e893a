# Between which fecundities does species a neither die out nor drive out b?
model: ./life_stages.py
sweep:
  fecundity_a: {from: 0.25, to: 5, points: 20}
