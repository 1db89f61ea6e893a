# Szilágyi 2010, Fig. 5.7: coexistence loses its robustness as the species grow alike.
model: relative_nonlinearity
parameters:
  extinction_threshold: 1e-40
  max_time: 1e7
sweep:
  dissimilarity: {from: 0, to: 1, points: 11}
  # The centres of 16 by 751 cells that tile the square from 0 to 0.3. The counts share no factor,
  # so each K₁ meets the narrow band of coexistence at a different offset, and K₂ never equals K₁.
  capacity_1: {from: 0.009375, to: 0.290625, points: 16}
  capacity_2: {from: 0.00019973369, to: 0.29980026631, points: 751}
replicates: 1                      # A new pair tells more than a second run of the same one.
seed: 1
figures:
  - drawing: szilagyi2010.fig_5_7
    caption: >-
      After Szilágyi 2010, Fig. 5.7, which has arbitrary units. The share of capacities from 0 to
      0.3 that allows coexistence vanishes as the species grow alike. Simulation has one run at each of 16
      by 751 pairs; its error comes from the scatter between neighbouring values of K₁. It lies
      below the exact share where noise drives a species to the threshold, and above it near μ = 0,
      where exclusion can take longer than the time limit, which is our choice.
smoke:
  parameters: {max_time: 2000}
