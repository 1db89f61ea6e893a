# Szilágyi 2010, Fig. 5.5: a lone species as the noise grows.
model: relative_nonlinearity
parameters:
  initial_density: [0.3, 0]        # species 2 is absent
  extinction_threshold: 1e-300     # as good as none
  max_time: 2e5
sweep:
  noise_1: {from: 0, to: 0.3, points: 25}
replicates: 32
seed: 1
common_random_numbers: true        # so that chance does not hide the small steps at weak noise
figures:
  - drawing: szilagyi2010.fig_5_5
    caption: >-
      After Szilágyi 2010, Fig. 5.5, with a = b = 0.1 and K = 0.3. Moment closure (Eqs. 5.33 and
      5.34) is close for weak noise. We add the exact moments of the stationary distribution.
      Each run is averaged over 2×10⁵ units of time, and meets the same noise at every σ₁; most
      error bars are smaller than their dots.
smoke:
  parameters: {max_time: 5000}
