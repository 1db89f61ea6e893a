# Szilágyi 2010, Fig. 4.7: the directions of the niche vectors against the migration rate.
model: two_patch
sweep:
  competitor: # Who meets species 2: the other specialist, or a generalist.
    cases:
      "1": {tolerance_1: [0.04, 0.01]}
      G: {tolerance_1: [0.029, 0.029]}
  migration_rate: {from: 0, to: 0.05, points: 501}
figures:
  - drawing: szilagyi2010_two_patch.fig_4_7
    caption: >-
      After Szilágyi 2010, Fig. 4.7. The specialists 1 and 2 have the tolerances (0.04, 0.01) and
      (0.02, 0.036), and the generalist G has (0.029, 0.029). At 45° a vector is equal in both
      patches. Without migration, competitors divide the patches completely. A species' curves end
      where it is excluded.
