# Szilágyi 2010, Fig. 5.3: a sine wave in place of white noise.
model: relative_nonlinearity
parameters:
  forcing: sine
  frequency: 0.01
  capacity_2: 0.298
  max_time: 6000
replicates: 1
outputs: [time, log10_density, environment]
figures:
  - drawing: szilagyi2010.fig_5_3
    caption: >-
      After Szilágyi 2010, Fig. 5.3.
smoke:
  parameters: {max_time: 1500}
