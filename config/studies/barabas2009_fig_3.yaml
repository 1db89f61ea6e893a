# Barabás & Meszéna 2009, Fig. 3: a spike off the centre.
model: species_packing
parameters: {peaks: [-0.5]}
sweep:
  # Half decades, and the 0.5 of the paper's example.
  epsilon: [1e-6, 3.16e-6, 1e-5, 3.16e-5, 1e-4, 3.16e-4, 1e-3, 3.16e-3, 0.01, 0.0316, 0.1, 0.316, 0.5, 1]
outputs: [density, carrying_capacity]
fits:
  - {x: epsilon, y: species_count_spacing, xscale: log, name: law}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_5, from: 1e-5}
  - {x: epsilon, y: species_count_spacing, xscale: log, name: from_1e_3, from: 1e-3}
figures:
  - drawing: barabas2009.fig_3
    name: barabas2009_fig_3
    caption: >-
      After Barabás & Meszéna 2009, Fig. 3. A spike at x = −0.5. The number of species is 2 over the
      spacing at the spike, which holds even where double precision cannot separate distant species.
      Equilibria are exact; the range of ε is our choice, and the fit moves with it.
