# Szilágyi 2010, Fig. 5.1: two species under white noise.
model: relative_nonlinearity
parameters:
  quadratic_2: 0.02
  noise_2: 0.05
  extinction_threshold: 1e-300     # as good as none
sweep:
  capacity_2: [0.298, 0.293]       # as printed, and with mutual invasibility
  max_time: [2e6, 4000]            # a long run, and a short one for detail
replicates: 1
seed: 1
common_random_numbers: true        # both values of K₂ meet the same noise
outputs: [time, log10_density]
figures:
  - drawing: szilagyi2010.fig_5_1
    caption: >-
      After Szilágyi 2010, Fig. 5.1. Two species under white noise, the same in both rows, with
      their exact invasion rates ρ. (a, b) With the printed parameters species 1 cannot invade and
      declines without bound, although the thesis presents the pair as coexisting. (c, d) Mutual
      invasibility needs 0.2888 < K₂ < 0.2970; there both species return from very low densities.
      Note the different scales of (a) and (c), which show one density every 1000 units of time.
smoke:
  sweep: {max_time: [2e4, 1000]}
