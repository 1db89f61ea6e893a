# How long must winter be for the opportunist to live beside the gleaner?
model: ./forced.py
sweep:
  winter_share: {from: 0.3, to: 0.8, points: 26}
figures:
  - {x: winter_share, y: [mean_density, invasion_rate], name: seasons}
