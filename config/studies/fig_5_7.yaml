# Szilágyi 2010, Fig. 5.7: coexistence loses its robustness as the species grow alike.
model: relative_nonlinearity
parameters:
  extinction_threshold: 1e-40
  max_time: 1e7
sweep:
  dissimilarity: {from: 0, to: 1, points: 11}
  capacity_1: {from: 0.009375, to: 0.290625, points: 16}    # the centres of cells from 0 to 0.3
  cell: {from: 0, to: 39, points: 40}
derived:
  # Runs are spent on the band of K₂ in which a pair can last. It holds the range of mutual
  # invasibility (Eq. 5.34), and on each side thrice the gap at which exclusion takes max_time.
  margin: 3e-4
  band: 0.05 * dissimilarity^3 * capacity_1 + 2 * margin
  # Each K₁ meets the band's cells at a different offset, so K₂ never equals K₁.
  capacity_2: capacity_1 + margin - band * (cell + capacity_1 / 0.3) / 40
replicates: 1                      # A new pair tells more than a second run of the same one.
seed: 1
only: [censored, capacity_2_min, capacity_2_max, invasion_rate]
figures:
  - drawing: szilagyi2010.fig_5_7_in_band
    name: fig_5_7
    caption: >-
      After Szilágyi 2010, Fig. 5.7, which has arbitrary units. The share of capacities from 0 to
      0.3 that allows coexistence vanishes as the species grow alike. Each dot comes from 640 pairs
      in the narrow band around K₁ = K₂ in which a pair can last. Simulation lies below the exact
      share where noise drives a species to the threshold, and above it near μ = 0, where exclusion
      can outlast the time limit. We take that limit from Fig. 5.2. Most errors are smaller than
      their dots.
smoke:
  parameters: {max_time: 2000}
