# Which supplies of the two resources let both species persist, and how robustly?
model: ./tilman.py
sweep:
  nitrogen_supply: {from: 1, to: 20, points: 39}
  phosphorus_supply: {from: 1, to: 20, points: 39}
figures:
  - {x: nitrogen_supply, y: phosphorus_supply, z: species_count}
  - {x: nitrogen_supply, y: [density, mortality_max], select: {phosphorus_supply: 10}, name: margins}
