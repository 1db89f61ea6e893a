# Barabás & Meszéna 2009, Fig. 4: two spikes.
model: species_packing
parameters: {peaks: [-0.2, 0.2]}
sweep:
  epsilon: {from: 1e-6, to: 1, points: 13, scale: log}
outputs: [density, carrying_capacity]
fits:
  - {x: epsilon, y: species_count, xscale: log, name: law}
  - {x: epsilon, y: species_count, xscale: log, name: from_1e_5, from: 1e-5}
  - {x: epsilon, y: species_count, xscale: log, name: from_1e_3, from: 1e-3}
figures:
  - drawing: barabas2009.fig_4
    name: barabas2009_fig_4
    caption: >-
      After Barabás & Meszéna 2009, Fig. 4. Spikes at x = ±0.2, with the species counted one by one.
      Equilibria are exact; the range of ε is our choice, and the fit moves with it.
