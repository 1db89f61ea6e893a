# Past Barabás & Meszéna 2009: does m = α - β ln ε hold down to ε = 1e-8?
model: species_packing
sweep:
  phenotypes: [1001, 10001]
  epsilon: {from: 1e-8, to: 1, points: 33, scale: log}
fits:
  - {x: epsilon, y: species_count_spacing, xscale: log, name: strong, from: 1e-2, to: 1}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: weak, from: 1e-8, to: 1e-6}
figures:
  - drawing: barabas2009.limit
    name: species_packing_limit
    caption: >-
      Beyond Barabás & Meszéna 2009, for one spike. The logarithmic law is only a local fit: the
      number of species, estimated from the spacing, grows ever more slowly as ε shrinks. Its square
      is close to a line in ln ε. A grid ten times as fine changes neither.
smoke:
  sweep:
    phenotypes: [501, 1001]
    epsilon: [1e-8, 1e-7, 1e-6, 1e-2, 0.1, 1]
