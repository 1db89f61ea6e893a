# Barabás & Meszéna 2009, Fig. 6: a comb of 20 spikes, strong and weak.
model: species_packing
parameters: {perturbation: comb}
sweep:
  epsilon: [0.1, 1e-5]
outputs: [density, carrying_capacity]
figures:
  - drawing: barabas2009.fig_6
    name: barabas2009_fig_6
    caption: >-
      After Barabás & Meszéna 2009, Fig. 6. A strong comb of 20 spikes leaves a species on each
      tooth. A weak one lets more species in between, and these equilibria are exact, so the extra
      species are not transients.
