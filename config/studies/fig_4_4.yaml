# Szilágyi 2010, Fig. 4.4: the robustness of five species' coexistence against migration.
model: habitat_chain
parameters: {patches: 5, tolerance_width: 0.5}
sweep:
  migration_rate: {from: 0.001, to: 0.1, points: 41, scale: log}
figures:
  - drawing: szilagyi2010_chain.robustness
    name: fig_4_4
    caption: >-
      After Szilágyi 2010, Fig. 4.4: five patches, σ = 0.5. The two scales of (a) differ by a
      constant factor, so curves in proportion would coincide: the volume of extra mortalities that
      allows coexistence falls somewhat faster than J. The range of μ is our choice.
smoke:
  parameters: {volume_precision: 0.05}
