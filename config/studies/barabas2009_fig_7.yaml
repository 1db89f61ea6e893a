# Barabás & Meszéna 2009, Fig. 7: the distance between species against the competition width.
model: species_packing
sweep:
  perturbation: [spike, fractal]
  competition_width: {from: 0.03, to: 0.12, points: 10}
  epsilon: {from: 1e-6, to: 1, points: 13, scale: log}
replicates: 8
seed: 1
common_random_numbers: true
fits:
  - {x: epsilon, y: species_count_spacing, xscale: log, name: spacing_law}
  - {x: epsilon, y: species_count, xscale: log, name: count_law}
  - {x: epsilon, y: species_count, xscale: log, name: count_from_1e_3, from: 1e-3}
  - {x: competition_width, y: spacing, name: width_law} # Δx = γ + δσ at each ε
figures:
  - drawing: barabas2009.fig_7
    name: barabas2009_fig_7
    caption: >-
      After Barabás & Meszéna 2009, Fig. 7. The typical distance 2/α grows in proportion to σ. Each
      α comes from a fit over ε from 10⁻⁶ to 1: of the estimate from the spacing in (a), and of the
      direct count in (b), whose fit is a mean over draws of the phases. The ranges are our choice.
smoke:
  replicates: 2
  sweep:
    competition_width: [0.08, 0.1, 0.12]
