# Szilágyi 2010, section 4.1.2: Fig. 4.2 without the bias of migration, and at a tenth of its rate.
model: habitat_chain
sweep:
  migration_rate: [0.005, 0.05]
  migration_bias: [1, 1.5]
figures:
  - x: patch
    y: density
    hue: migration_bias
    column: species
    row: migration_rate
    name: szilagyi2010_bias
    caption: >-
      The model of Szilágyi 2010, Fig. 4.2, at equal total densities, with unbiased migration (c = 1)
      and with the printed bias. The thesis says that the bias evens out species 1. It does so at
      μ = 0.005, and not at the printed 0.05.
