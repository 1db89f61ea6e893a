# Szilágyi 2010, Fig. 4.3: the robustness of three species' coexistence against migration.
model: habitat_chain
sweep:
  migration_rate: {from: 0.001, to: 0.1, points: 41, scale: log}
figures:
  - drawing: szilagyi2010_chain.robustness
    name: fig_4_3
    caption: >-
      After Szilágyi 2010, Fig. 4.3: three patches, σ = 1. Migration makes the niches alike (b), and
      the volume of extra mortalities that allows coexistence shrinks along with J (a). The two
      scales of (a) differ by a constant factor, so curves in proportion would coincide. The range
      of μ is our choice.
