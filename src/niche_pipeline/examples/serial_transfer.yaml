# How rich must the medium be for the sprinter to join the gleaner, and then to replace it?
model: ./serial_transfer.py
sweep:
  fresh_sugar: {from: 2, to: 5, points: 16}
