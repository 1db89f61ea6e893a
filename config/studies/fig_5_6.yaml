# Szilágyi 2010, Fig. 5.6: how a coexisting pair shares its total density.
model: relative_nonlinearity
parameters:
  capacity_2: 0.295
  extinction_threshold: 1e-300     # as good as none
  max_time: 2e6
sweep:
  linear_1: {from: 0.07, to: 0.16, points: 10}    # Eq. 5.3 needs more than 0.06
replicates: 32
seed: 1
figures:
  - drawing: szilagyi2010.fig_5_6
    caption: >-
      After Szilágyi 2010, Fig. 5.6, with K₂ = 0.295. Moment closure (Eq. 5.45) gives the total
      density exactly but misjudges how it is shared, for which no exact result is known to us.
      Each run is averaged over 2×10⁶ units of time; most error bars are smaller than their dots.
smoke:
  parameters: {max_time: 5000}
