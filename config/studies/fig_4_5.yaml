# Szilágyi 2010, Fig. 4.5: the fundamental niche of one species, as migration grows.
model: two_patch
sweep:
  migration_rate: [0, 0.003, 0.01, 0.03, 0.1]
figures:
  - drawing: szilagyi2010_two_patch.fig_4_5
    caption: >-
      After Szilágyi 2010, Fig. 4.5. One species alone, which tolerates patch A better than B.
      Migration evens out its density and its sensitivity. Its impact is even both without
      migration and under strong migration. The migration rates are our choice.
