# Barabás & Meszéna 2009, Fig. 5: a fractal perturbation, over many draws of its phases.
model: species_packing
parameters: {perturbation: fractal}
sweep:
  epsilon: {from: 1e-6, to: 1, points: 13, scale: log}
replicates: 20
seed: 1
common_random_numbers: true # A replicate keeps its phases at every ε.
outputs: [density, carrying_capacity]
fits:
  - {x: epsilon, y: species_count, xscale: log, name: law}
  - {x: epsilon, y: species_count, xscale: log, name: from_1e_3, from: 1e-3}
figures:
  - drawing: barabas2009.fig_5
    name: barabas2009_fig_5
    caption: >-
      After Barabás & Meszéna 2009, Fig. 5. A fractal perturbation centred on x = 0, with the
      species counted one by one. The paper has one draw of the phases and does not give its centre.
      Here (a) is the first draw, and the fit is the mean over draws, with its standard error.
      Equilibria are exact; the range of ε is our choice, and the fit moves with it.
