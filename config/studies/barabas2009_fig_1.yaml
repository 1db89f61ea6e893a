# Barabás & Meszéna 2009, Fig. 1: one spike in the middle of the axis.
model: species_packing
sweep:
  epsilon: {from: 1e-6, to: 1, points: 13, scale: log}
outputs: [density, carrying_capacity]
fits:
  - {x: epsilon, y: species_count_spacing, xscale: log, name: law}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_5, from: 1e-5}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_3, from: 1e-3}
figures:
  - drawing: barabas2009.fig_1
    name: barabas2009_fig_1
    caption: >-
      After Barabás & Meszéna 2009, Fig. 1. One favoured phenotype breaks the continuum into
      separate species. Their number is 2 over the spacing at the spike. Equilibria are exact; the
      range of ε is our choice, and the fit moves with it.
