# Barabás & Meszéna 2009, Fig. 2: a narrow Gaussian peak.
model: species_packing
parameters: {perturbation: gaussian, peak_width: 0.03}
sweep:
  epsilon: {from: 1e-6, to: 1, points: 13, scale: log}
outputs: [density, carrying_capacity]
fits:
  - {x: epsilon, y: species_count_spacing, xscale: log, name: law}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_5, from: 1e-5}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_3, from: 1e-3}
figures:
  - drawing: barabas2009.fig_2
    name: barabas2009_fig_2
    caption: >-
      After Barabás & Meszéna 2009, Fig. 2. A smooth peak that is narrower than the competition
      kernel acts like a spike. The number of species is 2 over the spacing at the peak. Equilibria
      are exact; the range of ε is our choice, and the fit moves with it.
