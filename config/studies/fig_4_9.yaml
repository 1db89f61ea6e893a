# Szilágyi 2010, Fig. 4.9: robustness against the migration rate.
model: two_patch
sweep:
  migration_rate: {from: 0, to: 0.1, points: 501}
figures:
  - drawing: szilagyi2010_two_patch.fig_4_9
    caption: >-
      After Szilágyi 2010, Fig. 4.9. Migration makes the two specialists' niches alike and narrows
      the range of extra mortality that allows coexistence. At Δ₁ = 0 species 1 is lost above
      μ = 0.0407, where the curves end; with a suitable advantage it persists beside species 2 at
      any migration rate.
