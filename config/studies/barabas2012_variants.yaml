# Barabás, Meszéna & Ostling 2012: cases that the paper discusses without a figure.
model: seasonal
sweep:
  variant:
    cases:
      equal_capacities: {capacity_1: 1}
      no_seasons: {growth_amplitude: 0, capacity_amplitude: 0}
  phase_difference: {from: 0.02pi, to: pi, points: 99}
figures:
  - drawing: barabas2012.equal_capacities
    name: barabas2012_equal_capacities
    caption: >-
      Beyond the figures of Barabás, Meszéna & Ostling 2012. (a) Species that differ only in phase
      are equally common only in opposite phase; otherwise species 2, whose season comes first, is
      commoner. (b) Without seasons, species 1's advantage of 0.01% in capacity decides.
