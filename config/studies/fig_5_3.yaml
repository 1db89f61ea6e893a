# Szilágyi 2010, Fig. 5.3: a sine wave in place of white noise.
model: relative_nonlinearity
parameters:
  forcing: sine
  frequency: 0.01
  capacity_2: 0.298
  max_time: 16000                  # long enough for the peaks to settle
replicates: 1
outputs: [time, log10_density, environment]
figures:
  - drawing: szilagyi2010.fig_5_3
    caption: >-
      After Szilágyi 2010, Fig. 5.3, with K₂ = 0.298 and ξ = sin ωt at ω = 0.01. The pair settles on
      a cycle and coexists. The log scale (b) is our addition: species 1 falls to about 10⁻⁹ in
      every later cycle, although the thesis calls the range of densities biologically acceptable.
smoke:
  parameters: {max_time: 1500}
