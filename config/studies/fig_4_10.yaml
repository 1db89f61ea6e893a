# Szilágyi 2010, Fig. 4.10: the fitness of mutants where both patches are loaded equally.
model: evolving_tolerance
sweep:
  patch_difference: [1.5, 3]
  migration_rate: [1, 0.1]
outputs: [fitness]
figures:
  - drawing: szilagyi2010_evolution.fig_4_10
    caption: >-
      After Szilágyi 2010, Fig. 4.10. The fitness of a rare mutant where the central strategy,
      x = 0, is resident. Only similar patches and fast migration make that strategy a maximum.
      The four pairs of d and μ are our choice.
