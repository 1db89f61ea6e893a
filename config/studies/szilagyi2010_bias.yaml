# Szilágyi 2010, section 4.1.2: Fig. 4.2 without the bias of migration, and at a tenth of its rate.
model: habitat_chain
sweep:
  migration_rate: [0.005, 0.05]
  migration_bias: [1, 1.5]
figures:
  - x: patch
    y: [density, reproductive_value, sensitivity]
    hue: species
    column: migration_rate
    select: {migration_bias: 1.5}
    name: szilagyi2010_bias
    caption: >-
      The model of Szilágyi 2010, Fig. 4.2, at equal total densities. The thesis's account of that
      figure, with each species most sensitive in its own patch, fits μ = 0.005 and not the
      printed 0.05.
