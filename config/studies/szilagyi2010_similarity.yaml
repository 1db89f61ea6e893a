# Szilágyi 2010, section 4.2.2: the pair of Fig. 4.8, kept together down to the smallest angle.
model: two_patch
points:
  tolerance_angle: [0.0005pi, 0.004pi, 0.0405pi, 0.42pi]
  # The middle of the range that allows coexistence at each angle, from fig_4_8.
  extra_mortality_1: [-1.605e-6, -1.19e-5, -5.3e-5, 3.2e-4]
figures: []
