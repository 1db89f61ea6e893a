# Szilágyi 2010, Fig. 5.4: how long the pair lasts as the extinction threshold falls.
model: relative_nonlinearity
parameters: {max_time: 1e7}
sweep:
  capacity_2: [0.29, 0.19]         # with and without mutual invasibility
  extinction_threshold: {from: 1e-20, to: 1e-2, points: 10, scale: log}
replicates: 500
seed: 1
figures:
  - drawing: szilagyi2010.fig_5_4
    caption: >-
      After Szilágyi 2010, Fig. 5.4. With mutual invasibility the time grows about as the threshold
      to the power −0.1 at the lowest thresholds, far more slowly than the inverse proportion that
      the thesis states. Without it, the time grows only as the threshold's logarithm. Most error bands are
      narrower than their lines.
smoke: # Large enough to be the smoke run's MPI job.
  parameters: {max_time: 1e5}
  replicates: 2000
