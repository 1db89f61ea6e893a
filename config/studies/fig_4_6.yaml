# Szilágyi 2010, Fig. 4.6: fundamental and realised niches, at the model's defaults.
model: two_patch
figures:
  - drawing: szilagyi2010_two_patch.fig_4_6
    caption: >-
      After Szilágyi 2010, Fig. 4.6. Two specialists at μ = 0.01. Each pushes the other towards
      its better patch, so their densities and both niche vectors lie further apart together
      than alone.
