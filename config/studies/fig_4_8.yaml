# Szilágyi 2010, Fig. 4.8: robustness against the difference between the tolerances.
model: two_patch
sweep:
  tolerance_angle: {from: 0.0005pi, to: 0.42pi, points: 840} # Until species 2 points along axis B.
figures:
  - drawing: szilagyi2010_two_patch.fig_4_8
    caption: >-
      After Szilágyi 2010, Fig. 4.8. Species 2 has the tolerance of species 1, (0.04, 0.01), turned
      towards patch B; μ = 0.01. As the tolerances converge, so do the niches, and the range of
      extra mortality that allows coexistence closes. The curves end at 3.8°: below that, the range
      no longer includes Δ₁ = 0, and species 1 is lost.
