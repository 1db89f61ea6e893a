# Szilágyi 2010, Fig. 5.4: how long the pair lasts as the extinction threshold falls.
model: relative_nonlinearity
parameters: {max_time: 1e7}
sweep:
  capacity_2: [0.29, 0.19]         # with and without mutual invasibility
  extinction_threshold: [1e-40, 1e-30, 1e-20, 1e-15, 1e-10, 1e-7, 1e-4, 1e-2]
replicates: 500
seed: 1
outputs: [mean_extinction_time, threshold_exponent]
figures:
  - drawing: szilagyi2010.fig_5_4
    caption: >-
      After Szilágyi 2010, Fig. 5.4. With mutual invasibility the time comes to grow as the threshold
      to the power −θ, far more slowly than the inverse proportion (θ = 1) that the thesis states. The
      predicted slope is the smaller of the species' exact exponents, drawn through the time at the lowest
      threshold. Without mutual invasibility θ is 0, and the time grows only as the threshold's
      logarithm. Most errors are smaller than their lines and dots.
smoke: # Large enough to be the smoke run's MPI job.
  parameters: {max_time: 1e5, extinction_precision: 0.25}
  sweep: {extinction_threshold: [1e-7, 1e-2]}
  replicates: 10000
