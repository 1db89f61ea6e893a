# Szilágyi 2010, Fig. 5.2: how long the pair lasts, across the range of mutual invasibility.
model: relative_nonlinearity
parameters: {max_time: 1e7}
sweep:
  capacity_2: {from: 0.28, to: 0.305, points: 21}
  extinction_threshold: [1e-5, 1e-10, 1e-20, 1e-40]
replicates: 50
seed: 1
figures:
  - drawing: szilagyi2010.fig_5_2
    caption: >-
      After Szilágyi 2010, Fig. 5.2. The lower the threshold, the better the range of long
      coexistence matches that of mutual invasibility, here computed exactly. A run that reaches
      the time limit counts as lasting that long, so a mean that includes one is only a lower bound. The thresholds
      are our choice, and the time step is converged.
smoke:
  parameters: {max_time: 2e4}
