# How well must buried seeds survive for the less fecund plant to persist?
model: ./seed_bank.py
sweep:
  seed_survival: {from: 0, to: 0.9, points: 19}
