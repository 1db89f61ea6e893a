# Szilágyi 2010, Fig. 5.2: how long the pair lasts, across the range of mutual invasibility.
model: relative_nonlinearity
parameters: {max_time: 1e7, extinction_precision: 0.1}
sweep:
  # Closest around 0.293, where the two exponents meet and the time peaks.
  capacity_2: [0.28, 0.283, 0.286, 0.288, 0.29, 0.292, 0.293, 0.294, 0.296, 0.298, 0.3, 0.3025, 0.305]
  extinction_threshold: [1e-5, 1e-10, 1e-20, 1e-40]
replicates: 50
seed: 1
outputs: [mean_extinction_time, threshold_exponent]
figures:
  - drawing: szilagyi2010.fig_5_2
    title: How long two species coexist in a noisy environment
    caption: >-
      After Szilágyi 2010, Fig. 5.2; the thresholds are our choice. (a) With no time limit, the mean
      time has a sharp peak. (b) In the thesis, a run that reaches the limit counts as lasting that
      long, which cuts the peak to a plateau. (c) At low thresholds the time grows with the smaller of
      the two species' exact exponents, so it peaks where they cross. Where that one is 0, the time
      still grows with the threshold's logarithm, which keeps the measured slope above 0.
smoke:
  parameters: {max_time: 2e4, extinction_precision: 0.25}
  sweep: {capacity_2: [0.28, 0.293], extinction_threshold: [1e-2, 1e-5]}
