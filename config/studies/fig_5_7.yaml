# Szilágyi 2010, Fig. 5.7: coexistence loses its robustness as the species grow alike.
model: relative_nonlinearity
parameters:
  extinction_threshold: 1e-40
  max_time: 1e7
sweep:
  dissimilarity: {from: 0, to: 1, points: 11}
  # The centres of 8 by 301 cells that tile the square from 0 to 0.3. The counts share no factor,
  # so each K₁ meets the narrow band of coexistence at a different offset, and K₂ never equals K₁.
  capacity_1: {from: 0.01875, to: 0.28125, points: 8}
  capacity_2: {from: 0.00049834, to: 0.29950166, points: 301}
replicates: 2
seed: 1
figures:
  - drawing: szilagyi2010.fig_5_7
    caption: >-
      After Szilágyi 2010, Fig. 5.7, which has arbitrary units. The share of capacities from 0 to
      0.3 that allows coexistence vanishes as the species grow alike. Simulation covers a grid of 8
      by 301 pairs, on which one pair is 0.04%; the bars leave out the error of that grid. It lies
      below the exact share where noise drives a species to the threshold, and above it near μ = 0,
      where exclusion can take longer than the time limit, which is our choice.
smoke:
  parameters: {max_time: 2000}
