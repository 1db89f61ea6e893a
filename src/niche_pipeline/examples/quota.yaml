# Which alga wins as the flow quickens, and when are both washed out?
model: ./quota.py
sweep:
  dilution: {from: 0.05, to: 1.1, points: 22}
