# Szilágyi 2010, Fig. 4.11: where evolution stops, branches or turns away.
model: evolving_tolerance
sweep:
  patch_difference: {from: 0, to: 3, points: 201}
  migration_rate: {from: 0.01, to: 1, points: 201, scale: log}
figures:
  - drawing: szilagyi2010_evolution.fig_4_11
    caption: >-
      After Szilágyi 2010, Fig. 4.11. (a) The kind of the central strategy, x = 0. (b, c) The
      singular strategies along the white lines of (a). A stable pair of specialists exists
      wherever the central strategy is no ESS, even where a single specialist is an ESS too and so
      never branches into it. The ranges and the log scale are our choice.
